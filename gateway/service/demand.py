"""What an analyst asks about demand: a category, a forecast, or a day's balance."""

from decimal import Decimal
from typing import Any

from gateway.errors import GatewayError
from gateway.models.balancing import Kind
from gateway.models.clock import Day, as_date
from gateway.models.reference import LdzDemand
from gateway.models.units import RATIO_PLACES, unscaled
from gateway.rules.demand.categories import whole_soq
from gateway.rules.demand.method import MissingError
from gateway.rules.demand.models import forecast
from gateway.service.home import Home
from gateway.store import balancing, dated
from gateway.store.rulebook import open_rulebook


def categorise(
    home: Home,
    ldz: str,
    aq: int,
    day: Day,
    winter_kwh: int | None,
    domestic: bool | None,
    prepayment: bool,
) -> dict[str, Any]:
    with home.database.reading() as connection:
        categories = open_rulebook(connection, home.settings, day, 0).demand.categories
        category = categories.derived(aq, None, domestic, prepayment)
        if winter_kwh is not None:
            category = categories.by_winter(aq, winter_kwh, day) or category
        found = categories.load_factor(ldz, category, day)
    if found is None:
        raise GatewayError(f"{ldz}:{category} has no load factor: run `gateway load load-factors`")
    euc, factor = found
    shown = unscaled(factor, RATIO_PLACES, least=3)
    return {"euc": str(euc), "load_factor": shown, "soq": whole_soq(aq, factor)}


def forecast_demand(home: Home, ldz: str, day: Day) -> dict[str, Any]:
    with home.database.reading() as connection:
        book = open_rulebook(connection, home.settings, day, 0)
        history = dated.rows_of(connection, LdzDemand, [ldz], last=day)
        try:
            demand, shrinkage, model = forecast(
                day, history, book.demand.weather(ldz), book.parameters
            )
        except MissingError as error:
            raise GatewayError(f"{ldz} on {as_date(day)}: {error}") from None
    return {
        "ldz": ldz,
        "date": as_date(day),
        "demand_kwh": demand,
        "shrinkage_kwh": shrinkage,
        "source": "model" if model else "loaded",
        "days_fitted": model and model.days,
        "r_squared": model and Decimal(f"{model.r_squared:.4f}"),
    }


def balances(home: Home, kind: Kind, day: Day) -> list[dict[str, Any]]:
    with home.database.reading() as connection:
        days = balancing.days_of(connection, kind, range(day, day + 1))
        found = [(held, balancing.shares_of(connection, held)) for held in days]
    return [
        {
            "ldz": held.ldz,
            "state": held.state,
            "demand_kwh": held.demand,
            "shrinkage_kwh": held.shrinkage,
            "shares": [
                {"shipper": shipper, "category": category}
                | {"energy_kwh": energy, "unidentified_kwh": unidentified}
                for shipper, category, energy, unidentified in shares
            ],
        }
        for held, shares in found
    ]
