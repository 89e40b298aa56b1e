"""Derives LDZ system charges from a network's costs, and scales them to a target revenue."""

from decimal import Decimal
from pathlib import Path
from typing import Any

from gateway.config.parameters import Parameters
from gateway.gas_charges.loaders import analyses
from gateway.gas_charges.rules.methodology import Function, derive
from gateway.gas_charges.rules.pricing import YEAR
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Warnings


def _shown(value: float, places: int = 4) -> Decimal:
    return Decimal(f"{value:.{places}f}")


def derive_charges(
    costs: Path,
    usage: Path,
    target_gbp_m: float | None,
    *,
    commodity: bool,
    options: SheetOptions = NO_OPTIONS,
) -> dict[str, Any]:
    """The JSON result of `charges methodology`. With no target, charges recover the costs.

    `options` are those of the usage table.
    """
    warnings, rules = Warnings(), Parameters()
    tiers = analyses.tier_costs(costs, warnings)
    bands = analyses.usage(usage, list(tiers), warnings, options)
    target = sum(tiers.values()) if target_gbp_m is None else target_gbp_m * 1e8
    found = derive(tiers, bands, (rules.smaller_aq_limit, rules.large_charge_aq), target)
    days = 1 if commodity else YEAR

    def rates(function: Function) -> dict[str, Decimal]:
        return {
            "small": _shown(function.small / days),
            "medium": _shown(function.medium / days),
            "large": _shown(function.large / days),
            "power": _shown(function.power),
        }

    return {
        "tiers": [
            {
                "tier": tier,
                "cost_gbp_m": _shown(cost / 1e8, 3),
                "utilised_gwh": _shown(found.utilised[tier] / 1e6, 1),
                "unit_cost": _shown(found.unit_costs[tier]),
            }
            for tier, cost in tiers.items()
        ],
        "bands": [
            {
                "aq_from": band.aq_from,
                "costs": {tier: _shown(cost) for tier, cost in own.items()},
                "total_cost": _shown(sum(own.values())),
                "charge": _shown(rate),
                "revenue_gbp_m": _shown(band.load * rate / 1e8, 3),
            }
            for band, own, rate in zip(bands, found.band_costs, found.rates, strict=True)
        ],
        "fitted": rates(found.fitted),
        "r_squared": _shown(found.r_squared),
        "scale": _shown(found.scale),
        "function": rates(found.scaled),
        "unit": "pence per kWh" if commodity else "pence per peak day kWh per day",
        "target_gbp_m": _shown(target / 1e8, 3),
        "warnings": warnings.lines(),
    }
