"""A consumption adjustment: a corrected volume in place of what a period's reads say."""

from itertools import pairwise

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import Read, SupplyPoint
from gateway.models.requests import Adjustment
from gateway.models.units import Wh
from gateway.models.verdicts import RejectedError
from gateway.rules.apportioning import apportion
from gateway.rules.context import RuleContext
from gateway.rules.history.edits import read_at
from gateway.rules.history.gate import changing
from gateway.rules.history.ownership import check_periods_are_own

DAILY_READ_ERROR = "DAILY"


def adjust(point: SupplyPoint, asked: Adjustment, context: RuleContext) -> tuple[Wh, Wh]:
    """Applies an adjustment, or raises RejectedError. Returns the period's Wh before and after.

    If there are reads inside the period, the volume is shared among them by their days.
    """
    if context.validates:
        check_periods_are_own(point, asked.sender, asked.since, asked.day)
    terms = point.terms_on(asked.since + 1 if _ends_at_transfer(point, asked) else asked.day)
    if asked.reason == DAILY_READ_ERROR and terms.supply_class == 4:
        raise RejectedError(
            Code.ADJUSTMENT_REASON, "a Class 4 point has no daily reads to be in error"
        )
    shares = shares_of(point, asked)
    with changing(point, context, sender=asked.sender) as draft:
        for old, share in shares.items():
            if old.adjusted != share:
                draft.supersede("reads", old, old._replace(adjusted=share))
    adjusted = [read_at(point, read) for read in shares]
    before, after = (Wh(sum(read.energy or 0 for read in side)) for side in (shares, adjusted))
    return before, after


def shares_of(point: SupplyPoint, asked: Adjustment) -> dict[Read, int]:
    """Each read that closes one of the adjustment's periods, and its share of the volume."""
    reads = _reads_of_period(point, asked)
    shares = apportion(asked.volume, [closes.day - opens.day for opens, closes in pairwise(reads)])
    return dict(zip(reads[1:], shares, strict=True))


def _ends_at_transfer(point: SupplyPoint, asked: Adjustment) -> bool:
    return any(transfer.read_day == asked.day for transfer in point.transfers)


def _reads_of_period(point: SupplyPoint, asked: Adjustment) -> list[Read]:
    """The reads from the one that opens the period to the one that closes it."""
    if asked.day <= asked.since:
        raise RejectedError(
            Code.ADJUSTMENT_PERIOD, f"the period must end after {as_date(asked.since)}"
        )
    opens = _reads_on(point, asked.since, asked.sender)[-1]
    _reads_on(point, asked.day, asked.sender)
    reads = [read for read in point.reads if opens.key <= read.key and read.day <= asked.day]
    reads = [read for read in reads if read.meter == opens.meter or read.day < asked.day]
    if reads[-1].day != asked.day or any(read.meter != opens.meter for read in reads):
        raise RejectedError(
            Code.ADJUSTMENT_PERIOD,
            f"the meter was removed on {as_date(point.meter_of(opens).removed)}, and each meter "
            "has its own factor: send an adjustment for each",
        )
    return reads


def _reads_on(point: SupplyPoint, day: Day, sender: str) -> list[Read]:
    held = [read for read in point.reads if read.day == day]
    if not held:
        own = [read.day for read in point.reads if point.terms_on(read.day).shipper == sender]
        nearest = min(own, key=lambda other: abs(other - day), default=None)
        hint = f"; the nearest is on {as_date(nearest)}" if nearest else ""
        raise RejectedError(Code.ADJUSTMENT_PERIOD, f"no read is held for {as_date(day)}{hint}")
    return held
