"""A Class 1 or 2 day above the SOQ raises it from the next day."""

from gateway.config.parameters import Parameters
from gateway.models.clock import Day
from gateway.models.register import Amendment, Ratchet, Read, SupplyPoint
from gateway.rules.calendar import add_months
from gateway.rules.consumption import neighbours
from gateway.rules.registration import amend
from gateway.rules.rulebook import Rulebook


def apply_ratchets(point: SupplyPoint, read: Read, book: Rulebook) -> list[Ratchet]:
    """Tests the periods on each side of a new read."""
    earlier, later = neighbours(point.reads, read)
    periods = (earlier, read), (read, later)
    found = (
        _ratchet(point, opens, closes, read, book) for opens, closes in periods if opens and closes
    )
    return [ratchet for ratchet in found if ratchet]


def _ratchet(
    point: SupplyPoint, opens: Read, closes: Read, cause: Read, book: Rulebook
) -> Ratchet | None:
    # Next to an estimate, the energy includes the estimate's error, and proves nothing.
    if "estimate" in (opens.type, closes.type) or closes.day == opens.day:
        return None
    day, terms = closes.day, point.terms_on(closes.day)
    taken = (closes.energy or 0) // (1000 * (day - opens.day))  # whole kWh a day
    if terms.supply_class > 2 or terms.soq is None or taken <= terms.soq:
        return None
    if any(held.day == day for held in point.ratchets):
        return None
    levied = not _is_exempt(point, day, book.parameters)
    ratchet = Ratchet(
        closes.mprn, day, terms.shipper, terms.soq, taken, int(levied), book.file_id, cause.line
    )
    point.add("ratchets", ratchet)
    raised = Amendment(
        closes.mprn,
        day + 1,
        0,
        "ratchet",
        None,
        None,
        book.today,
        book.file_id,
        cause.line,
        soq=taken,
    )
    amend(point, raised, book.parameters)
    return ratchet


def _is_exempt(point: SupplyPoint, day: Day, parameters: Parameters) -> bool:
    """In the first months after a move from Class 3 or 4 that kept at least the old SOQ."""
    earlier = [t for t in point.registrations if t.until <= day and t.supply_class > 2]
    if not earlier:
        return False
    before = earlier[-1]
    kept_soq = (point.terms_on(before.until).soq or 0) >= (before.soq or 0)
    return kept_soq and day < add_months(before.until, parameters.ratchet_exemption_months)
