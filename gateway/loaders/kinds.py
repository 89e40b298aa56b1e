"""The kinds of reference file. Each is a module with a function `load(loading)`."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from gateway.errors import UsageError

if TYPE_CHECKING:
    from gateway.loaders.loading import Loading

# Named, not imported, so that the command line can list them without loading the store.
KINDS = {
    "supply-points": "gateway.loaders.supply_points",
    "calorific-values": "gateway.loaders.calorific_values",
    "meter-models": "gateway.loaders.meter_models",
    "prime-subs": "gateway.loaders.prime_subs",
    "project-members": "gateway.loaders.project_members",
    "entry-flows": "gateway.loaders.entry_flows",
    "demand-factors": "gateway.loaders.demand_factors",
    "weather": "gateway.loaders.weather",
    "ldz-demand": "gateway.loaders.ldz_demand",
    "load-factors": "gateway.loaders.load_factors",
    "seasonal-reviews": "gateway.loaders.seasonal_reviews",
    "gas-tariffs": "gateway.loaders.gas_tariffs",
    "charging-terms": "gateway.loaders.charging_terms",
    "interruptions": "gateway.loaders.interruptions",
    "duos-tariffs": "gateway.loaders.duos.schedule",
    "duos-sites": "gateway.loaders.duos.sites",
    "duos-aggregated": "gateway.loaders.duos.aggregated",
}


def loader_of(kind: str) -> Callable[["Loading"], None]:
    if kind not in KINDS:
        raise UsageError(f"{kind!r} is not a kind of reference file: use {', '.join(KINDS)}")
    loader: Callable[[Loading], None] = import_module(KINDS[kind]).load
    return loader
