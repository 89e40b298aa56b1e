"""A prime meter's gas flows on through its subs, so their energy is taken off its own."""

from collections.abc import Iterable, Mapping

from gateway.models.clock import Day
from gateway.models.register import Read, SubMeter


def netted_energy(
    read: Read, subs: Iterable[SubMeter], daily: Mapping[int, Mapping[Day, int]]
) -> int | None:
    """None until every sub's reads cover the period. `daily` has each sub's Wh by day."""
    if read.since is None or read.energy is None:
        return None
    taken = [
        daily[sub.mprn].get(day)
        for sub in subs
        for day in range(max(read.since + 1, sub.start), min(read.day + 1, sub.until))
    ]
    return None if None in taken else read.energy - sum(filter(None, taken))
