"""A consumption adjustment: a corrected volume in place of what a period's reads say."""

from itertools import pairwise

from gateway.models.clock import Day, as_date
from gateway.models.register import Read, SupplyPoint
from gateway.models.requests import Adjustment
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.apportioning import apportion
from gateway.rules.periods import measured
from gateway.rules.registration import validating
from gateway.rules.rulebook import Rulebook

DAILY_READ_ERROR = "DAILY"


def adjust(point: SupplyPoint, asked: Adjustment, book: Rulebook) -> tuple[int, int]:
    """Returns the period's Wh before and after. Its reads share the volume by their days."""
    for day in (asked.since + 1, asked.day, *(t.day for t in point.transfers)):
        terms = point.registration_on(day)
        inside = day == asked.day or asked.since < day < asked.day
        if inside and (terms is None or terms.shipper != asked.sender):
            raise identity.not_the_shipper(asked.sender, day)
    terms, days = (
        validating(point, point.terms_on(asked.day), book.horizon),
        asked.day - asked.since,
    )
    if asked.reason == DAILY_READ_ERROR and terms.supply_class == 4:
        raise RejectedError("GWY00041", "a Class 4 point has no daily reads to be in error")
    reads = _aligned(point, asked)
    shares = apportion(asked.volume, [closes.day - opens.day for opens, closes in pairwise(reads)])
    new = [
        measured(point, opens, closes._replace(adjusted=share), book.cv)
        for (opens, closes), share in zip(pairwise(reads), shares, strict=True)
    ]
    before, after = (sum(read.energy or 0 for read in side) for side in (reads[1:], new))
    breach = book.tolerances.breach(after, days, terms.supply_class, terms.aq, terms.soq, "actual")
    if breach and breach.code in ("MRE01026", "MRE01027"):
        raise RejectedError(*breach)
    for old, adjusted in zip(reads[1:], new, strict=True):
        if adjusted != old:
            point.supersede("reads", old, adjusted)
    return before, after


def _aligned(point: SupplyPoint, asked: Adjustment) -> list[Read]:
    """The reads from the one that opens the period to the one that closes it."""
    if asked.day <= asked.since:
        raise RejectedError("GWY00040", f"the period must end after {as_date(asked.since)}")
    opens = _on(point, asked.since, asked.sender)[-1]
    _on(point, asked.day, asked.sender)
    reads = [read for read in point.reads if opens[:3] <= read[:3] and read.day <= asked.day]
    reads = [read for read in reads if read.meter == opens.meter or read.day < asked.day]
    if reads[-1].day != asked.day or any(read.meter != opens.meter for read in reads):
        raise RejectedError(
            "GWY00040",
            f"the meter was removed on {as_date(point.meter_of(opens).removed)}, and each meter "
            "has its own factor: send an adjustment for each",
        )
    return reads


def _on(point: SupplyPoint, day: Day, sender: str) -> list[Read]:
    held = [read for read in point.reads if read.day == day]
    if not held:
        own = [read.day for read in point.reads if point.terms_on(read.day).shipper == sender]
        nearest = min(own, key=lambda other: abs(other - day), default=None)
        hint = f"; the nearest is on {as_date(nearest)}" if nearest else ""
        raise RejectedError("GWY00040", f"no read is held for {as_date(day)}{hint}")
    return held
