"""The queries behind the list of supply points and a point's timeline. Each follows a key."""

from typing import Any, TypeVar

from sqlalchemy import Connection, select

from gateway.store import tables

_Row = TypeVar("_Row")


def mprns_after(connection: Connection, after: int, most: int) -> list[int]:
    """The next MPRNs on the register, in order."""
    mprn = tables.sites.c.mprn
    return list(connection.scalars(select(mprn).where(mprn > after).order_by(mprn).limit(most)))


def superseded_rows(
    connection: Connection, history: str, row_type: type[_Row], mprn: int
) -> list[tuple[_Row, int]]:
    """A point's replaced or withdrawn rows, oldest first, each with the file that ended it."""
    table = tables.superseded[history]
    query = (
        select(table).filter_by(mprn=mprn).order_by(*table.c["superseded_by", "file_id", "line"])
    )
    found = []
    for row in connection.execute(query):
        values: dict[str, Any] = row._asdict()
        ended_by = values.pop("superseded_by")
        found.append((row_type(**values), ended_by))
    return found
