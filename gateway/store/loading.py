"""What the loaders of reference data ask of the store."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import TYPE_CHECKING

from sqlalchemy import Connection, func, select

from gateway.models.files import Content
from gateway.store import stale
from gateway.store.engine import bulk
from gateway.store.tables import files, metadata, sites, wanted

if TYPE_CHECKING:
    import polars as pl

_HELD = select(wanted.c.mprn).join(sites, sites.c.mprn == wanted.c.mprn)


def on_register(connection: Connection, mprns: Sequence[int]) -> set[int]:
    """Those of the MPRNs that are held. It is much cheaper than loading their points."""
    if not mprns:
        return set()
    # A file in the order of its MPRNs seldom has any held point within a batch's range.
    in_range = select(sites.c.mprn).where(sites.c.mprn.between(min(mprns), max(mprns)))
    if connection.scalar(in_range.limit(1)) is None:
        return set()
    bulk.empty(connection, wanted)
    bulk.insert(connection, wanted, list(zip(mprns, repeat(0))))
    return {mprn for (mprn,) in bulk.fetch(connection, _HELD, tuple)}


def add_point_frames(connection: Connection, frames: Mapping[str, "pl.DataFrame"]) -> None:
    """As `register.add_points`, given each table's rows as a frame under the table's name."""
    from gateway.store.engine.frames import insert_frame  # only a large file may import Polars

    for name, frame in frames.items():
        insert_frame(connection, metadata.tables[name], frame, long_statements=True)
    stale.note_days(connection, frames["registrations"].select("mprn", "start").iter_rows())


def load_ids(connection: Connection) -> set[int]:
    """The files that an operator loaded, as against those that partners sent."""
    query = select(files.c.id).where(files.c.direction == "load", files.c.partner.is_(None))
    return set(connection.scalars(query))


def rows_loaded(
    connection: Connection, kind: str, content: Content, options: str | None
) -> int | None:
    """How many rows an earlier load of all these bytes took, or None if there was none.

    It must have had the same sheet options, which a load's audit row keeps as its reason.
    """
    query = select(func.max(func.coalesce(files.c.accepted, 0))).where(
        files.c.direction == "load",
        files.c.partner.is_(None),
        files.c.file_type == kind,
        files.c.sha256 == content.sha256,
        files.c.reason == options,
        func.coalesce(files.c.rejected, 0) == 0,
    )
    found: int | None = connection.scalar(query)
    return found


def is_audited(connection: Connection, archive_path: str) -> bool:
    """Whether the audit row of any load points at this archived copy."""
    same = files.c.direction == "load", files.c.archive_path == archive_path
    return connection.scalar(select(files.c.id).where(*same).limit(1)) is not None


def forget_load(connection: Connection, file_id: int) -> None:
    """Withdraws, in its own transaction, the audit row of a load that stored nothing."""
    connection.execute(files.delete().where(files.c.id == file_id, files.c.direction == "load"))
