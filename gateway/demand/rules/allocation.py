"""Shares an LDZ's day among its shippers, in whole kWh that add up to its demand."""

from collections import Counter
from collections.abc import Mapping, Sequence

from gateway.models.balancing import Balance, Group, Share
from gateway.models.reference import DemandFactor, Weather
from gateway.models.units import ONE, divide
from gateway.rules.apportioning import apportion
from gateway.rules.demand.method import Method, MissingError


def balance(
    method: Method,
    *,
    demand: int,
    shrinkage: int,
    metered: Mapping[Group, int],
    estimated: Mapping[tuple[Group, str], int],
    factors: Mapping[str, DemandFactor],
    weather: Weather | None,
    weights: Sequence[int],
) -> Balance:
    """Shares an LDZ's demand, less shrinkage, among its shippers.

    `metered` is in Wh. `estimated` has the AQ in each end user category of each group, less
    that of its points' subs, so it can be negative. `weights` are each class's part in
    unidentified gas, for the same throughput.
    """
    aqs: Counter[str] = Counter()
    for (_, category), aq in estimated.items():
        aqs[category] += aq
    if lacking := sorted(aqs.keys() - factors.keys()):
        raise MissingError(f"no demand factors are loaded for category {', '.join(lacking)}")
    energy = Counter({group: divide(wh, 1000) for group, wh in metered.items()})
    available = demand - shrinkage - sum(energy.values())
    profiles = method.profiles(factors, aqs, weather, available)
    exact: Counter[Group] = Counter()
    for (group, category), aq in sorted(estimated.items()):
        exact[group] += aq * profiles.get(category, 0)
    if method.SCALED and available:
        if exact.total() <= 0:
            raise MissingError(f"Classes 3 and 4 cannot be scaled to {available:,} kWh")
        rounded = apportion(available, list(exact.values()))
    else:
        rounded = [divide(amount, 365 * ONE) for amount in exact.values()]
    energy.update(dict(zip(exact, rounded, strict=True)))
    return Balance(
        demand=demand,
        shrinkage=shrinkage,
        shares=_shares(energy, demand - shrinkage, weights),
        profiles=profiles,
    )


def _shares(energy: Mapping[Group, int], offtake: int, weights: Sequence[int]) -> list[Share]:
    groups = sorted(energy)
    unidentified = offtake - sum(energy.values())
    throughput = [max(energy[group], 0) * weights[group.supply_class - 1] for group in groups]
    if unidentified and not any(throughput):
        raise MissingError(f"no throughput is there to share {unidentified:,} kWh among")
    parts = apportion(unidentified, throughput) if unidentified else [0] * len(groups)
    totals: dict[tuple[str, str], tuple[int, int]] = {}
    for group, part in zip(groups, parts, strict=True):
        own, shared = totals.get((group.shipper, group.category), (0, 0))
        totals[group.shipper, group.category] = own + energy[group], shared + part
    return [
        Share(shipper=shipper, category=category, energy=own, unidentified=shared)
        for (shipper, category), (own, shared) in totals.items()
    ]
