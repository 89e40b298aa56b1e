"""Tables in which a supply point belongs to something from one day until another."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from sqlalchemy import Connection, or_, select

from gateway.models.register import Membership, SubMeter
from gateway.store import reference, tables


def sub_meters(connection: Connection, involving: int | None = None) -> list[SubMeter]:
    """Every link of a sub to its prime, or only those that involve one MPRN."""
    table = tables.sub_meters
    query = select(table)
    if involving is not None:
        query = query.where(or_(table.c.mprn == involving, table.c.prime == involving))
    return sorted(SubMeter(**row) for row in connection.execute(query).mappings())


def memberships(connection: Connection, mprn: int | None = None) -> list[Membership]:
    """Every project membership, or only one point's."""
    query = select(tables.memberships)
    if mprn is not None:
        query = query.filter_by(mprn=mprn)
    return sorted(Membership(**row) for row in connection.execute(query).mappings())


def memberships_by_point(connection: Connection) -> dict[int, list[Membership]]:
    """Every project membership, by MPRN."""
    return {mprn: list(own) for mprn, own in groupby(memberships(connection), lambda m: m.mprn)}


def put_spans(
    connection: Connection, table: str, rows: Sequence[Any], replacing: Sequence[Any], file_id: int
) -> None:
    """Stores rows in the named table, and keeps those in `replacing` as superseded."""
    reference.put(connection, tables.metadata.tables[table], rows, replacing, file_id)
