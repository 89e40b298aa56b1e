"""Tables of reference data whose rows are keyed by a name, such as an LDZ, and then a day."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from sqlalchemy import Connection, Table, func, select

from gateway.models.charges import ChargingTerms, ExitZone, GasRate, Interruption, PostcodeZone
from gateway.models.clock import EARLIEST, FOREVER, Day
from gateway.models.duos import Aggregate, HeldSchedule, Metering
from gateway.models.reference import (
    DemandFactor,
    EntryFlow,
    LdzDemand,
    LoadFactor,
    Nomination,
    SeasonalReview,
    Weather,
    WinterBands,
)
from gateway.store import reference, tables

Row = TypeVar("Row", bound=tuple[Any, ...])

_TABLES: dict[type[Any], Table] = {
    EntryFlow: tables.entry_flows,
    DemandFactor: tables.demand_factors,
    Weather: tables.weather,
    LdzDemand: tables.ldz_demand,
    LoadFactor: tables.load_factors,
    WinterBands: tables.winter_bands,
    SeasonalReview: tables.seasonal_reviews,
    Nomination: tables.nominations,
    Aggregate: tables.duos_aggregated,
    HeldSchedule: tables.duos_schedules,
    Metering: tables.duos_sites,
    GasRate: tables.gas_rates,
    ExitZone: tables.exit_zones,
    PostcodeZone: tables.postcode_zones,
    ChargingTerms: tables.charging_terms,
    Interruption: tables.interruptions,
}


def rows_of(
    connection: Connection,
    kind: type[Row],
    names: Iterable[str | int] | None = None,
    first: Day = EARLIEST,
    last: Day = FOREVER,
) -> list[Row]:
    """The rows of a kind from `first` to `last`, in key order, for some names or for all."""
    table = _TABLES[kind]
    query = select(table).where(table.c.day.between(first, last))
    if names is not None:
        query = query.where(table.c[0].in_(set(names)))
    return sorted(tuple.__new__(kind, row) for row in connection.execute(query))


def first_days(connection: Connection, kind: type[Any]) -> dict[str, Day]:
    """The earliest day held for each name."""
    name, day = list(_TABLES[kind].c)[:2]
    query = select(name.label("name"), func.min(day).label("first")).group_by(name)
    return {row.name: row.first for row in connection.execute(query)}


def factors_on(connection: Connection, ldz: str, day: Day) -> dict[str, DemandFactor]:
    """An LDZ's demand factors for a day, by category."""
    c = tables.demand_factors.c
    query = select(*c).where(c.profile.between(f"{ldz}:0", f"{ldz}:9Z"), c.day == day)
    return {
        row.profile.partition(":")[2]: DemandFactor._make(row) for row in connection.execute(query)
    }


def key_width(kind: type[Any]) -> int:
    """How many of a row's leading fields are its key."""
    return len(_TABLES[kind].primary_key)


def put_rows(
    connection: Connection, rows: Sequence[Any], replacing: Sequence[Any], file_id: int
) -> None:
    """Stores rows of one kind, and keeps those in `replacing` as superseded by the file."""
    if some := rows or replacing:
        reference.put(connection, _TABLES[type(some[0])], rows, replacing, file_id)


def put_row(connection: Connection, row: Any, file_id: int) -> None:
    """Stores a row, superseding any that has its key."""
    table = _TABLES[type(row)]
    same = select(table).where(
        *(c == value for c, value in zip(table.primary_key, row, strict=False))
    )
    put_rows(connection, [row], list(map(tuple, connection.execute(same))), file_id)
