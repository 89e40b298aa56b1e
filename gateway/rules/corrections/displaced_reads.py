"""Fits the reads to meters and converters whose dates a correction has changed.

A read is displaced if the device that it names was not fitted on its date. The operator chooses
what becomes of such reads. It is never guessed.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import CheckRead, Device, Read, SupplyPoint, fitted_on
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.corrections.reads import WORK_ROLES
from gateway.rules.corrections.round_the_clock import Revision, recount
from gateway.rules.reads.replacements import check_not_adjusted

Choice = Literal["withdraw", "move"]

_MOST_DATES_NAMED = 5


class Visit(NamedTuple):
    """Meter work as it is to stand."""

    day: Day
    reads: Sequence[Revision]  # those taken at it, in order
    replaces: Day | None = None  # the date of held work whose reads are to go


def is_after_work(point: SupplyPoint, read: Read) -> bool:
    """A daily read closes its gas day, so it follows any work of that day."""
    is_daily = point.terms_on(read.day).supply_class < 3
    return is_daily and read.role not in ("loaded", *WORK_ROLES)


def rearrange_reads(
    point: SupplyPoint,
    draft: SupplyPoint,
    visit: Visit,
    choice: Choice | None,
    context: RuleContext,
) -> list[str]:
    """Gives the draft, whose devices are as they are to be, the reads that go with them."""
    first = min(visit.day, visit.replaces or visit.day)
    placer = _Placer(draft, visit, choice, context)
    before: list[Revision] = []
    after: list[Revision] = []
    for held in point.reads:
        is_replaced = held.day == visit.replaces and held.role in WORK_ROLES
        # The gate makes the estimates again.
        if is_replaced or (held.day >= first and held.is_own_estimate):
            continue
        if read := placer.placed(held):
            (after if placer.follows_visit(held) else before).append((held, read))
    checks = [placer.placed_check(check) for check in point.check_reads]
    notes = placer.notes()
    revisions = [*before, *visit.reads, *after]
    _check_adjustments(point, revisions)
    reads, count_notes = recount(point, revisions)
    draft.reads = _in_position(reads)
    draft.check_reads = tuple(filter(None, checks))
    for history in ("reads", "check_reads"):
        kept = set(getattr(draft, history))
        draft.superseded += tuple((history, r) for r in getattr(point, history) if r not in kept)
    return notes + count_notes


def _check_adjustments(point: SupplyPoint, revisions: Sequence[Revision]) -> None:
    """No adjusted period may lose or change one of its ends, nor be split."""
    places = {held: at for at, (held, _) in enumerate(revisions) if held}
    same = {h for h, read in revisions if h and (h.day, h.meter) == (read.day, read.meter)}
    for opens, closes in pairwise(point.reads):
        if not ({opens, closes} <= same and places[closes] == places[opens] + 1):
            check_not_adjusted([closes])


def _in_position(reads: Sequence[Read]) -> tuple[Read, ...]:
    return tuple(
        read._replace(position=position)
        for _, of_day in groupby(reads, lambda read: read.day)
        for position, read in enumerate(of_day)
    )


class _Placer:
    """Finds the devices that each read belongs to, and records those that are displaced."""

    def __init__(
        self, draft: SupplyPoint, visit: Visit, choice: Choice | None, context: RuleContext
    ) -> None:
        self._draft, self._visit, self._choice, self._context = draft, visit, choice, context
        self._displaced: dict[str, list[Day]] = {}

    def follows_visit(self, read: Read) -> bool:
        day = self._visit.day
        if read.day != day:
            return read.day > day
        meter_after = [m for m in self._draft.meters if m.installed <= day < m.removed]
        is_new_meters = any((m.number, m.installed) == (read.meter, day) for m in meter_after)
        has_work = bool(self._visit.reads) and read.role not in WORK_ROLES
        return has_work and (
            is_new_meters or (bool(meter_after) and is_after_work(self._draft, read))
        )

    def placed(self, read: Read) -> Read | None:
        """The read as it is to stand, or None if it is withdrawn."""
        held, meters = read, self._fitted(self._draft.meters, read)
        if read.meter not in (meter.number for meter in meters):
            meter = self._target("meter", meters, read.day, read.reading)
            if meter is None:
                return None
            read = read._replace(meter=meter.number)
        converters = self._fitted(self._draft.converters, held)
        if read.converter and read.converter not in (each.number for each in converters):
            if converter := self._target("converter", converters, read.day, read.corrected or 0):
                read = read._replace(converter=converter.number)
            else:
                read = read._replace(
                    converter=None, corrected=None, uncorrected=None, corrected_round_the_clock=None
                )
        return read if read is held else read._replace(file_id=self._context.file_id, line=0)

    def placed_check(self, check: CheckRead) -> CheckRead | None:
        meters = fitted_on(self._draft.meters, check.day)
        if check.meter in (meter.number for meter in meters):
            return check
        meter = self._target("meter", meters, check.day, check.reading)
        return meter and check._replace(meter=meter.number, file_id=self._context.file_id, line=0)

    def _fitted(self, devices: tuple[Device, ...], read: Read) -> list[Device]:
        fitted = fitted_on(devices, read.day)
        if read.day == self._visit.day and self.follows_visit(read):
            return [device for device in fitted if device.removed > read.day]
        return fitted

    def _target(self, kind: str, fitted: list[Device], day: Day, reading: int) -> Device | None:
        """The device to which a displaced reading moves, or None if it does not."""
        self._displaced.setdefault(kind, []).append(day)
        if self._choice != "move":
            return None
        if not fitted:
            raise RejectedError(
                Code.READS_OF_ANOTHER_DEVICE,
                f"the reading of {as_date(day)} cannot move, as no {kind} was fitted then",
            )
        identity.check_fits(reading, fitted[-1].dials, kind)
        return fitted[-1]

    def notes(self) -> list[str]:
        """Says what became of the displaced readings. Raises RejectedError if none was chosen."""
        found = {kind: _named(days) for kind, days in self._displaced.items()}
        if found and self._choice is None:
            raise RejectedError(
                Code.READS_OF_ANOTHER_DEVICE,
                "; ".join(
                    f"readings are held from a {kind} that was not fitted then: {dates}"
                    for kind, dates in found.items()
                ),
            )
        done = "moved to the one that was fitted" if self._choice == "move" else "withdrawn"
        return [f"{kind} readings {done}: {dates}" for kind, dates in found.items()]


def _named(days: Sequence[Day]) -> str:
    if len(days) > _MOST_DATES_NAMED:
        return f"{len(days)} from {as_date(min(days))} to {as_date(max(days))}"
    return ", ".join(str(as_date(day)) for day in sorted(days))
