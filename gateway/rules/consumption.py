"""Puts a read into a meter's history, if the periods on each side of it are believable."""

from gateway.models.clock import as_date
from gateway.models.register import Read, Registration, SupplyPoint
from gateway.models.verdicts import RejectedError, Rejection
from gateway.rules.periods import following, measured, went_backwards
from gateway.rules.rulebook import Rulebook


def enter(
    point: SupplyPoint,
    read: Read,
    terms: Registration,
    book: Rulebook,
    *,
    replaces: Read | None = None,
    outer_only: bool = False,
) -> Read:
    """Adds the read to the point, or raises and leaves the point as it was."""
    earlier, later = _neighbours(point.reads, read)
    read = measured(point, earlier, read, book.cv)
    periods = [(earlier, read)] if earlier else []
    if later:
        moved = measured(point, read, following(later, read, replaces, point), book.cv)
        periods.append((read, moved))
    _check(periods, read, terms, book, outer_only)
    if replaces:
        point.supersede("reads", replaces, read)
    else:
        point.add("reads", read)
    if later and moved != later:
        point.supersede("reads", later, moved)
    return read


def _neighbours(reads: tuple[Read, ...], read: Read) -> tuple[Read | None, Read | None]:
    """The same meter's reads on each side, leaving out one that is in the read's own place."""
    place, later = read[:3], None
    for held in reversed(reads):
        if held.meter == read.meter:
            if held[:3] < place:
                return held, later
            if held[:3] > place:
                later = held
    return None, later


def _check(
    periods: list[tuple[Read, Read]],
    read: Read,
    terms: Registration,
    book: Rulebook,
    outer_only: bool,
) -> None:
    for opens, closes in periods:
        if went_backwards(closes):
            raise _negative(opens, closes)
    doubt: Rejection | None = None
    for opens, closes in periods:
        assert closes.energy is not None
        days = closes.day - opens.day
        inner, outer = book.tolerances.limits(terms, opens.type)
        if breach := outer.breach(closes.energy, days or 1, terms):
            raise RejectedError(*_placed(breach, opens, closes))
        if days and not doubt and (breach := inner.breach(closes.energy, days, terms)):
            doubt = _placed(breach, opens, closes)
    if outer_only:
        return
    if doubt and not read.overridden:
        raise RejectedError(*doubt)
    if read.overridden and not doubt:
        raise RejectedError(
            "MRE01030",
            "the override flag is set, but the read is within the inner tolerance",
            read.energy,
        )


def _placed(breach: Rejection, opens: Read, closes: Read) -> Rejection:
    period = f"{as_date(opens.day)} to {as_date(closes.day)}"
    return Rejection(breach.code, f"{breach.explanation} ({period})", breach.energy)


def _negative(opens: Read, closes: Read) -> RejectedError:
    if (closes.advance or 0) < 0:
        kind, old, new, advance = "meter", opens.reading, closes.reading, closes.advance
    else:
        kind, advance = "converter", closes.corrected_advance
        old, new = opens.corrected or 0, closes.corrected or 0
    return RejectedError(
        "MRE00457",
        f"the {kind} goes from {old} on {as_date(opens.day)} to {new} on {as_date(closes.day)}, "
        f"an advance of {advance}",
        closes.energy,
    )
