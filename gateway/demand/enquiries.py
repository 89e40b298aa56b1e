"""What an analyst asks about demand: a category, a forecast, or a day's balance."""

from decimal import Decimal
from typing import Any

from gateway.demand.queries import balancing
from gateway.demand.rules.models import forecast
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.models.balancing import Kind
from gateway.models.clock import Day, as_date, days_from
from gateway.models.reference import LdzDemand
from gateway.models.units import RATIO_PLACES, unscaled
from gateway.rules.demand.categories import whole_soq
from gateway.rules.demand.method import MissingError
from gateway.store import dated
from gateway.store.rule_context import open_rule_context


def categorise(
    home: Home,
    ldz: str,
    aq: int,
    day: Day,
    winter_kwh: int | None,
    domestic: bool | None,
    prepayment: bool,
) -> dict[str, Any]:
    """An AQ's end user category, load factor and SOQ, as the JSON result of `demand category`."""
    with home.database.reading() as connection:
        categories = open_rule_context(connection, home.settings, day, 0).demand.categories
        category = categories.derived(aq, None, domestic, prepayment)
        if winter_kwh is not None:
            category = categories.by_winter(aq, winter_kwh, day) or category
        found = categories.load_factor(ldz, category, day)
    if found is None:
        raise GatewayError(
            f"{ldz}:{category} has no load factor on {as_date(day)}: "
            "run `gateway load load-factors`"
        )
    euc, factor = found
    shown = unscaled(factor, RATIO_PLACES, least=3)
    return {"euc": str(euc), "load_factor": shown, "soq": whole_soq(aq, factor)}


def forecast_demand(home: Home, ldz: str, day: Day) -> dict[str, Any]:
    """An LDZ's loaded or modelled forecast, as the JSON result of `demand forecast`."""
    with home.database.reading() as connection:
        rule_context = open_rule_context(connection, home.settings, day, 0)
        history = dated.rows_of(connection, LdzDemand, [ldz], last=day)
        try:
            found = forecast(
                day, history, rule_context.demand.weather(ldz), rule_context.parameters
            )
        except MissingError as error:
            raise GatewayError(f"{ldz} on {as_date(day)}: {error}") from None
    return {
        "ldz": ldz,
        "date": as_date(day),
        "demand_kwh": found.demand,
        "shrinkage_kwh": found.shrinkage,
        "source": "model" if found.model else "loaded",
        "days_fitted": found.model and found.model.days,
        "r_squared": found.model and Decimal(f"{found.model.r_squared:.4f}"),
    }


def balances(home: Home, kind: Kind, day: Day) -> list[dict[str, Any]]:
    """Each LDZ's nomination or allocation for a day, for the JSON result of `demand balance`."""
    with home.database.reading() as connection:
        days = balancing.days_of(connection, kind, days_from(day, day + 1))
        found = [(held, balancing.shares_of(connection, held)) for held in days]
    return [
        {
            "ldz": held.ldz,
            "state": held.state,
            "demand_kwh": held.demand,
            "shrinkage_kwh": held.shrinkage,
            "shares": [
                {
                    "shipper": share.shipper,
                    "category": share.category,
                    "energy_kwh": share.energy,
                    "unidentified_kwh": share.unidentified,
                }
                for share in shares
            ],
        }
        for held, shares in found
    ]
