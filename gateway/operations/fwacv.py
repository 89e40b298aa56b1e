"""How each day's flow-weighted CV came about."""

from decimal import Decimal
from itertools import groupby
from typing import Any

from gateway.home import Home
from gateway.models.clock import Day, as_date
from gateway.models.reference import EntryFlow
from gateway.models.units import CV_PLACES, as_kwh, scaled, unscaled
from gateway.rules.metering.fwacv import flow_weighted
from gateway.store.dated import rows_of


def daily_values(home: Home, ldz: str | None, first: Day, last: Day) -> list[dict[str, Any]]:
    """Returns each LDZ's average CV, capped CV and energy for each day from `first` to `last`."""
    with home.database.reading() as connection:
        held = rows_of(connection, EntryFlow, [ldz] if ldz else None, first, last)
    days = []
    for (zone, day), group in groupby(held, lambda row: (row.ldz, row.day)):
        flows = list(group)
        margin = home.settings.parameters_on(as_date(day)).cv_cap_margin
        average, cv, energy = flow_weighted(flows, scaled(margin, CV_PLACES))
        days.append(
            {"ldz": zone, "date": as_date(day), "average_cv": _shown(average), "cv": _shown(cv)}
            | {"capped": cv != average, "energy_kwh": as_kwh(energy)}
            | {"excluded": [flow.entry_point for flow in flows if flow.excluded]}
        )
    return days


def _shown(cv: int | None) -> Decimal | None:
    return None if cv is None else unscaled(cv, CV_PLACES, least=1)
