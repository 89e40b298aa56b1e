"""A Class 1 or 2 day above the SOQ raises it from the next day."""

from collections.abc import Iterator
from copy import copy
from itertools import groupby, pairwise

from gateway.config.parameters import Parameters
from gateway.models.clock import Day
from gateway.models.register import Amendment, Ratchet, SupplyPoint
from gateway.rules.calendar import add_months
from gateway.rules.context import RuleContext
from gateway.rules.registration.terms import amend, rebuild_registrations


def find_ratchets(point: SupplyPoint, first: Day, context: RuleContext) -> None:
    """Works out the ratchets from the day `first`, in date order, in place of those held."""
    held = {ratchet.day: ratchet for ratchet in point.ratchets if ratchet.day >= first}
    if not held and all(terms.supply_class > 2 for terms in point.registrations):
        return
    held_changes = {a.day: a for a in point.amendments if a.kind == "ratchet" and a.day > first}
    draft = copy(point)  # so that a ratchet that comes out the same leaves no history
    if held:
        draft.ratchets = tuple(r for r in point.ratchets if r.day < first)
        draft.amendments = tuple(a for a in point.amendments if a not in held_changes.values())
        rebuild_registrations(draft, context.parameters)
    for day, taken, line in _daily_takes(point, first):
        ratchet = _ratchet(draft, day=day, taken=taken, line=line, context=context)
        if ratchet is None:
            continue
        same = held.get(day)
        if same and same._replace(file_id=ratchet.file_id, line=line) == ratchet:
            draft.add("ratchets", same)
            draft.add("amendments", held_changes[day + 1])
            rebuild_registrations(draft, context.parameters)
        else:
            draft.add("ratchets", ratchet)
            amend(draft, _raised_soq(ratchet, context.today), context.parameters)
    if draft.ratchets != point.ratchets:
        for history in ("ratchets", "amendments"):
            gone = set(getattr(point, history)).difference(getattr(draft, history))
            point.superseded += tuple((history, row) for row in sorted(gone))
            setattr(point, history, getattr(draft, history))
        rebuild_registrations(point, context.parameters)


def _daily_takes(point: SupplyPoint, first: Day) -> Iterator[tuple[Day, int, int]]:
    """Each read date from `first`, the whole kWh taken that day, and its last read's line.

    A period of several days gives its mean. The day of an exchange has a period on each meter.
    """
    periods = [pair for pair in pairwise(point.reads) if pair[1].day >= first]
    for day, of_day in groupby(periods, lambda pair: pair[1].day):
        wh = line = 0
        for opens, closes in of_day:
            # Next to an estimate, the energy includes the estimate's error, and proves nothing.
            if closes.energy is not None and "estimate" not in (opens.type, closes.type):
                wh, line = wh + closes.energy // (day - opens.day or 1), closes.line
        yield day, wh // 1000, line


def _ratchet(
    point: SupplyPoint, *, day: Day, taken: int, line: int, context: RuleContext
) -> Ratchet | None:
    terms, parameters = point.registration_on(day), context.parameters
    if terms is None or terms.supply_class > 2 or terms.soq is None or taken <= terms.soq:
        return None
    charged = terms.supply_class in parameters.ratchet_charged_classes
    return Ratchet(
        mprn=point.site.mprn,
        day=day,
        shipper=terms.shipper,
        old_soq=terms.soq,
        new_soq=ratcheted_soq(terms.soq, taken, parameters),
        levied=int(charged and not _is_exempt(point, day, parameters)),
        file_id=context.file_id,
        line=line,
    )


def _raised_soq(ratchet: Ratchet, today: Day) -> Amendment:
    return Amendment(
        mprn=ratchet.mprn,
        day=ratchet.day + 1,
        number=0,
        kind="ratchet",
        asked_by=None,
        reference=None,
        received=today,
        file_id=ratchet.file_id,
        line=ratchet.line,
        soq=ratchet.new_soq,
    )


def ratcheted_soq(soq: int, taken: int, parameters: Parameters) -> int:
    """The SOQ after a day that took more than it, in kWh."""
    multiple = parameters.ratchet_soq_cap_multiple
    return min(taken, soq * multiple) if multiple else taken


def _is_exempt(point: SupplyPoint, day: Day, parameters: Parameters) -> bool:
    """In the first months after a move from Class 3 or 4 that kept at least the old SOQ."""
    earlier = [t for t in point.registrations if t.until <= day and t.supply_class > 2]
    if not earlier:
        return False
    before = earlier[-1]
    kept_soq = (point.terms_on(before.until).soq or 0) >= (before.soq or 0)
    return kept_soq and day < add_months(before.until, parameters.ratchet_exemption_months)
