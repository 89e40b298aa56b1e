"""Puts a read into a meter's history, if the periods on each side of it are believable."""

from gateway.models.clock import as_date
from gateway.models.register import Read, Registration, SupplyPoint
from gateway.models.verdicts import RejectedError, Rejection
from gateway.rules.periods import following, measured, went_backwards
from gateway.rules.registration import validating
from gateway.rules.rulebook import Rulebook

_INNER = ("MRE01028", "MRE01029")
_CHECK_ORDER = {"MRE00457": 0, "MRE01026": 1, "MRE01027": 1, "MRE01028": 2, "MRE01029": 2}


def enter(
    point: SupplyPoint,
    read: Read,
    terms: Registration,
    book: Rulebook,
    replaces: Read | None = None,
    *,
    outer_only: bool = False,
) -> Read:
    """Adds the read to the point, or raises and leaves the point as it was."""
    earlier, later = neighbours(point.reads, read)
    for held in (replaces, later):
        if held and held.adjusted is not None:
            raise RejectedError(
                "GWY00008", f"a consumption adjustment covers the period to {as_date(held.day)}"
            )
    terms = validating(point, terms, book.horizon)
    read = measured(point, earlier, read, book.cv)
    faults = [period_fault(earlier, read, terms, book)] if earlier else []
    moved = later and measured(point, read, following(later, read, replaces, point), book.cv)
    # The gateway's own estimate is no evidence against a read.
    if moved and not (moved.type == "estimate" and moved.source is None):
        faults.append(period_fault(read, moved, terms, book))
    fault = min(filter(None, faults), key=lambda found: _CHECK_ORDER[found.code], default=None)
    if fault and (fault.code not in _INNER or not (read.overridden or outer_only)):
        raise RejectedError(*fault)
    if read.overridden and not fault and not outer_only:
        raise RejectedError(
            "MRE01030",
            "the override flag is set, but the read is within the inner tolerance",
            read.energy,
        )
    _put(point, read, replaces, later, moved)
    return read


def enter_estimate(point: SupplyPoint, read: Read, book: Rulebook) -> tuple[Read, Rejection | None]:
    """The gateway's own estimate is always stored. Returns it, and any tolerance that it fails."""
    earlier, later = neighbours(point.reads, read)
    assert earlier is not None
    read = measured(point, earlier, read, book.cv)
    moved = later and measured(point, read, following(later, read, None, point), book.cv)
    _put(point, read, None, later, moved)
    terms = validating(point, point.terms_on(read.day), book.horizon)
    return read, period_fault(earlier, read, terms, book)


def _put(
    point: SupplyPoint, read: Read, replaces: Read | None, later: Read | None, moved: Read | None
) -> None:
    if replaces:
        point.supersede("reads", replaces, read)
    else:
        point.add("reads", read)
    if later and moved != later:
        point.supersede("reads", later, moved)


def neighbours(reads: tuple[Read, ...], read: Read) -> tuple[Read | None, Read | None]:
    """The same meter's reads on each side, leaving out one that is in the read's own place."""
    place, later = read[:3], None
    for held in reversed(reads):
        if held.meter == read.meter:
            if held[:3] < place:
                return held, later
            if held[:3] > place:
                later = held
    return None, later


def period_fault(
    opens: Read, closes: Read, terms: Registration, book: Rulebook
) -> Rejection | None:
    """The first check that a period fails: its sign, the outer tolerance, then the inner."""
    # An estimate may have overshot. In Classes 3 and 4 only a transfer read is ever estimated.
    if went_backwards(closes) and opens.type != "estimate":
        return _negative(opens, closes)
    assert closes.energy is not None
    days = closes.day - opens.day
    breach = book.tolerances.breach(
        closes.energy, days, terms.supply_class, terms.aq, terms.soq, opens.type
    )
    if breach is None:
        return None
    period = f"{as_date(opens.day)} to {as_date(closes.day)}"
    return Rejection(breach.code, f"{breach.explanation} ({period})", breach.energy)


def _negative(opens: Read, closes: Read) -> Rejection:
    if (closes.advance or 0) < 0:
        kind, old, new, advance = "meter", opens.reading, closes.reading, closes.advance
    else:
        kind, advance = "converter", closes.corrected_advance
        old, new = opens.corrected or 0, closes.corrected or 0
    return Rejection(
        "MRE00457",
        f"the {kind} goes from {old} on {as_date(opens.day)} to {new} on {as_date(closes.day)}, "
        f"an advance of {advance}",
        closes.energy,
    )
