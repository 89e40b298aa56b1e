"""A random sample of supply points from each LDZ and AQ band."""

import hashlib
import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gateway.rules.demand.categories import aq_band


class Sampled(NamedTuple):
    """A sampled point. Its fields are the columns of `demand sample`."""

    ldz: str
    band: int
    mprn: int
    aq: int
    shipper: str


def draw(
    points: Iterable[tuple[int, str, int, str]], size: int, seed: int, tops: Sequence[int]
) -> list[Sampled]:
    """Draws up to `size` points from each LDZ and AQ band.

    Points are ranked by a hash of the seed and the MPRN, so adding points to the register changes
    the sample only where a new one outranks an old one.
    """
    strata: dict[tuple[str, int], list[tuple[bytes, Sampled]]] = defaultdict(list)
    for mprn, ldz, aq, shipper in points:
        point = Sampled(ldz=ldz, band=aq_band(aq, tops), mprn=mprn, aq=aq, shipper=shipper)
        rank, kept = hashlib.sha256(b"%d %d" % (seed, mprn)).digest(), strata[point.ldz, point.band]
        (heapq.heappush if len(kept) < size else heapq.heappushpop)(kept, (rank, point))
    return sorted(point for kept in strata.values() for _, point in kept)
