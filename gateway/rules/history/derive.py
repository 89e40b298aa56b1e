"""Works out again all that follows from a supply point's facts: estimates, energies, ratchets.

Charges, calculated AQs and open allocations follow from these in turn. The store notes the first
day that changed (`store/stale.py`), and their jobs work them out again from there.
"""

from collections.abc import Iterable

from gateway.models.clock import Day
from gateway.models.register import Read, SupplyPoint
from gateway.rules.context import RuleContext
from gateway.rules.metering.periods import measure
from gateway.rules.reads.estimates import make_estimates
from gateway.rules.reads.ratchets import find_ratchets


def derive(
    point: SupplyPoint, first: Day, context: RuleContext, *, estimates: Iterable[Read] = ()
) -> None:
    """Works out the point's derived values from the day `first`.

    The point needs its reads from `estimate_lookback_days` before that day. `estimates` are
    to be made as well as those that the point holds: only their days and origins are used.
    In a shipper's mirror the centre's estimates and ratchets are facts, so they stay.
    """
    held = point.reads
    if context.validates:
        make_estimates(point, first, context, also=estimates)
    measure(point, first, context.cv)
    if context.validates:
        if point.converters:  # a converter's advance is shared back over earlier periods
            pairs = zip(held, point.reads, strict=False)
            first = min(first, next((new.day for old, new in pairs if old != new), first))
        find_ratchets(point, first, context)


def periods_changed(before: Iterable[Read], after: Iterable[Read]) -> int:
    """How many of a point's periods have a new advance or energy."""
    held = {read.key: (read.advance, read.energy) for read in before}
    return sum(held.get(read.key) != (read.advance, read.energy) for read in after)
