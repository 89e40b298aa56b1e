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
    "demand-factors": "gateway.demand.loaders.demand_factors",
    "weather": "gateway.demand.loaders.weather",
    "ldz-demand": "gateway.demand.loaders.ldz_demand",
    "load-factors": "gateway.demand.loaders.load_factors",
    "seasonal-reviews": "gateway.demand.loaders.seasonal_reviews",
    "gas-tariffs": "gateway.gas_charges.loaders.tariffs",
    "charging-terms": "gateway.gas_charges.loaders.charging_terms",
    "interruptions": "gateway.gas_charges.loaders.interruptions",
    "duos-tariffs": "gateway.duos.loaders.schedule",
    "duos-sites": "gateway.duos.loaders.sites",
    "duos-aggregated": "gateway.duos.loaders.aggregated",
}
# The kinds whose rows stand alone. In the others, a missing row would change what the rest
# come to: a default would stand in for it, or a sum, a mean or earlier terms would be wrong.
LOADED_IN_PART = "supply-points", "meter-models"


def loader_of(kind: str) -> Callable[["Loading"], None]:
    """Imports a kind's loader. Raises UsageError for an unknown kind."""
    if kind not in KINDS:
        raise UsageError(f"{kind!r} is not a kind of reference file: use {', '.join(KINDS)}")
    loader: Callable[[Loading], None] = import_module(KINDS[kind]).load
    return loader
