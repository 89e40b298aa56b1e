"""Supercustomer billing: counts of MPANs, and their units in each band."""

from decimal import Decimal

from gateway.duos.rules.identity import listed, llfc_key
from gateway.duos.rules.schedules import (
    NoTariffError,
    ScheduledTariff,
    Schedules,
    UnknownTariffError,
)
from gateway.models.clock import Day, as_date
from gateway.models.duos import KWH_PLACES, Aggregate, DuosLine
from gateway.models.units import unscaled

_DEFAULT = "Domestic Aggregated with Residual"


def aggregated(row: Aggregate, schedules: Schedules) -> tuple[list[DuosLine], str | None]:
    """Returns the row's lines, and the reason if it was charged the default tariff."""
    priced, invalid = _tariff(row, row.day, schedules)
    for day in schedules.changes:
        if row.day < day <= row.last and _tariff(row, day, schedules)[0] is not priced:
            raise NoTariffError(
                f"the tariff changes on {as_date(day)}: give the days "
                f"before it in a row of their own"
            )
    tariff = priced.tariff
    bands = (
        ("black", "yellow", "green") if "unmetered" in tariff.bands else ("red", "amber", "green")
    )
    quantities = {"fixed": Decimal(row.mpans * (row.last + 1 - row.day))}
    quantities |= {
        band: unscaled(kwh, KWH_PLACES)
        for band, kwh in zip(bands, (row.red, row.amber, row.green), strict=True)
    }
    site = f"LLFC {row.llfc}" + (row.profile_class and f", PC {row.profile_class}")
    prefix = "export " if tariff.export else ""
    lines = [
        DuosLine(
            supplier=row.supplier,
            site=site,
            publisher=priced.schedule.publisher,
            tariff=tariff.name,
            charge=prefix + charge,
            first=row.day,
            last=row.last,
            quantity=quantity,
            rate=tariff.rates[charge],
        )
        for charge, quantity in quantities.items()
        if charge in tariff.rates
    ]
    return lines, invalid and f"{site} is charged the default tariff, as {invalid}"


def _tariff(row: Aggregate, day: Day, schedules: Schedules) -> tuple[ScheduledTariff, str | None]:
    try:
        priced = schedules.find(day, row.llfc, distributor=row.distributor, ldno=bool(row.ldno))
    except UnknownTariffError:
        invalid, distributor = "the schedule has no such LLFC", row.distributor
    else:
        classes, distributor = listed(priced.tariff.profile_classes), priced.schedule.publisher
        if priced.tariff.bands == "ehv" or "site specific" in priced.tariff.name.lower():
            invalid = "its tariff is site-specific"
        elif row.profile_class and classes and llfc_key(row.profile_class) not in classes:
            invalid = "its tariff is not for that profile class"
        else:
            return priced, None
    return schedules.find(day, "", "LDNO HV: " * row.ldno + _DEFAULT, distributor), invalid
