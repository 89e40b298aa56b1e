"""A random sample of supply points from each LDZ and AQ band."""

import hashlib
import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gateway.rules.demand.categories import aq_band


class Sampled(NamedTuple):
    ldz: str
    band: int
    mprn: int
    aq: int
    shipper: str


def draw(
    points: Iterable[tuple[int, str, int, str]], size: int, seed: int, tops: Sequence[int]
) -> list[Sampled]:
    """A point's lot depends on the seed and its MPRN alone, so a sample outlasts new points."""
    strata: dict[tuple[str, int], list[tuple[bytes, Sampled]]] = defaultdict(list)
    for mprn, ldz, aq, shipper in points:
        point = Sampled(ldz, aq_band(aq, tops), mprn, aq, shipper)
        lot, kept = hashlib.sha256(b"%d %d" % (seed, mprn)).digest(), strata[point[:2]]
        (heapq.heappush if len(kept) < size else heapq.heappushpop)(kept, (lot, point))
    return sorted(point for kept in strata.values() for _, point in kept)
