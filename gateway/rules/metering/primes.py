"""A prime meter's gas flows on through its subs, so their energy is taken off its own."""

from collections.abc import Iterable, Mapping

from gateway.models.clock import Day, days_from
from gateway.models.register import Read, SubMeter
from gateway.models.units import Wh


def netted_energy(
    read: Read, subs: Iterable[SubMeter], daily: Mapping[int, Mapping[Day, int]]
) -> Wh | None:
    """A prime's energy for a period, less its subs'. `daily` has each sub's Wh by day.

    It is None until every sub's reads cover the period.
    """
    if read.since is None or read.energy is None:
        return None
    taken = [
        daily[sub.mprn].get(day)
        for sub in subs
        for day in days_from(max(read.since + 1, sub.start), min(read.day + 1, sub.until))
    ]
    return None if None in taken else Wh(read.energy - sum(filter(None, taken)))
