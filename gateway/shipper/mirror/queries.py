"""The SQL for the centre's records, the mirror's bookkeeping, and differences."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    CompoundSelect,
    Connection,
    Select,
    func,
    literal,
    select,
    tuple_,
    union,
)

from gateway.models.clock import Day
from gateway.shipper.mirror.rows import CentreRecord, Difference, Extract, Extracts, MirrorPoint
from gateway.store import tables
from gateway.store.due import in_force
from gateway.store.engine import bulk
from gateway.store.register import BATCH_SIZE
from gateway.store.tables import centre_records, differences, extracts, files, mirror_points

_UNAPPLIED = centre_records.c.state != "applied", centre_records.c.dismissed == 0


def mirror_points_of(connection: Connection, mprns: Collection[int]) -> dict[int, MirrorPoint]:
    """How far each point's records have been applied. A point with no record is left out."""
    query = select(mirror_points).where(mirror_points.c.mprn.in_(mprns))
    return {row.mprn: MirrorPoint._make(row) for row in connection.execute(query)}


def records_of(connection: Connection, mprns: Collection[int]) -> dict[int, list[CentreRecord]]:
    """Each point's records, but for those that can never be applied."""
    found: dict[int, list[CentreRecord]] = defaultdict(list)
    query = select(centre_records).where(
        centre_records.c.mprn.in_(mprns), centre_records.c.state != "unusable"
    )
    for row in connection.execute(query) if mprns else ():
        found[row.mprn].append(CentreRecord._make(row))
    return found


def put_records(
    connection: Connection, records: Sequence[CentreRecord], replacing: Sequence[CentreRecord] = ()
) -> None:
    """Deletes the records with the keys of `replacing`, and inserts `records`."""
    bulk.delete(connection, centre_records, replacing)
    bulk.insert(connection, centre_records, records)


def put_points(
    connection: Connection, points: Sequence[MirrorPoint], replacing: Sequence[MirrorPoint]
) -> None:
    """Deletes the rows with the keys of `replacing`, and inserts `points`."""
    bulk.delete(connection, mirror_points, replacing)
    bulk.insert(connection, mirror_points, points)


def put_differences(
    connection: Connection, mprns: Collection[int], found: Sequence[Difference]
) -> None:
    """Replaces all the differences of these MPRNs with `found`."""
    connection.execute(differences.delete().where(differences.c.mprn.in_(mprns)))
    bulk.insert(connection, differences, found)


def open_differences(
    connection: Connection,
    mprns: Collection[int] | None = None,
    *,
    after: Sequence[int] | None = None,
    limit: int | None = None,
) -> Iterator[tuple[Difference, str]]:
    """Yields each open difference, with the name of the file that showed it.

    `after` is the MPRN and number of the difference to start after.
    """
    key = differences.c.mprn, differences.c.number
    query = select(differences, files.c.name).join(files, files.c.id == differences.c.file_id)
    if mprns is not None:
        query = query.where(differences.c.mprn.in_(mprns))
    if after:
        query = query.where(tuple_(*key) > tuple_(*(literal(part, BigInteger) for part in after)))
    for row in connection.execute(query.order_by(*key).limit(limit)):
        values = row._asdict()
        name = values.pop("name")
        yield Difference(**values), name


def invoice_differences(
    connection: Connection, after: tuple[int, int], mprn: int | None, most: int | None
) -> list[Difference]:
    """The differences about invoice lines after an MPRN and number, of one point or of all."""
    key = differences.c.mprn, differences.c.number
    query = select(differences).filter_by(subject="invoice").where(tuple_(*key) > after)
    if mprn is not None:
        query = query.filter_by(mprn=mprn)
    rows = connection.execute(query.order_by(*key).limit(most))
    return [Difference(**row) for row in rows.mappings()]


def count_differences(connection: Connection) -> int:
    """How many differences are open."""
    return connection.scalar(select(func.count()).select_from(differences)) or 0


def add_extract(
    connection: Connection, extract: Extract, *, complete: bool, can_open: bool
) -> None:
    """Records that a portfolio extract has arrived.

    `can_open` says that its type has enough detail to create points. It may do so only in a home
    where no supply points have been loaded.
    """
    row = extracts.insert().values(
        file_id=extract.file_id,
        created=extract.created,
        is_complete=int(complete),
        can_open=int(can_open and not _has_loaded_points(connection)),
    )
    connection.execute(row)


def known_extracts(connection: Connection) -> Extracts:
    """The extract that first filled the mirror, and the latest complete one."""
    opening = connection.scalar(select(func.min(extracts.c.created)).filter_by(can_open=1))
    latest = connection.execute(
        select(extracts.c.file_id, extracts.c.created)
        .join(files, files.c.id == extracts.c.file_id)
        .where(extracts.c.is_complete == 1)
        .order_by(extracts.c.created.desc(), files.c.name.desc())
        .limit(1)
    ).first()
    return Extracts(
        opening=opening,
        latest_complete=Extract(file_id=latest.file_id, created=latest.created) if latest else None,
        awaits_portfolio=opening is None and not _has_loaded_points(connection),
    )


def _has_loaded_points(connection: Connection) -> bool:
    loads = select(files.c.id).filter_by(
        state="loaded", direction="load", file_type="supply-points"
    )
    return connection.scalar(loads.limit(1)) is not None


def _in_batches(
    connection: Connection, query: Select[Any] | CompoundSelect[Any]
) -> Iterator[list[int]]:
    """The MPRNs of a query. The caller may change what it selects between batches."""
    mprn, last = query.subquery().c.mprn, -1
    while batch := list(
        connection.scalars(select(mprn).where(mprn > last).order_by(mprn).limit(BATCH_SIZE))
    ):
        yield batch
        last = batch[-1]


def every_point(connection: Connection) -> Iterator[list[int]]:
    """Yields, in batches, every MPRN that has a record from the centre."""
    return _in_batches(connection, select(mirror_points.c.mprn))


def unlisted_points(
    connection: Connection, shipper: str, extract: Extract, day: Day
) -> Iterator[list[int]]:
    """Our points that an extract leaves out, and those that an earlier one left out."""
    terms = tables.registrations.c
    listed = select(mirror_points.c.mprn).where(
        mirror_points.c.mprn == terms.mprn, mirror_points.c.listed >= extract.created
    )
    yield from _in_batches(
        connection,
        select(terms.mprn).where(in_force(day), terms.shipper == shipper, ~listed.exists()),
    )
    stale = differences.c.item == "shipper", differences.c.theirs.is_(None)
    yield from _in_batches(
        connection,
        select(differences.c.mprn)
        .where(*stale, differences.c.file_id != extract.file_id)
        .distinct(),
    )


def points_changed_by_load(connection: Connection, load_id: int) -> Iterator[list[int]]:
    """Yields, in batches, the MPRNs that have records and that the load added or changed."""
    changed: list[ColumnElement[bool]] = [
        select(table.c.mprn)
        .where(table.c.mprn == mirror_points.c.mprn, table.c.file_id == load_id)
        .exists()
        for table in (
            tables.sites,
            tables.registrations,
            tables.meters,
            tables.converters,
            tables.reads,
        )
    ]
    return _in_batches(connection, union(*(select(mirror_points.c.mprn).where(c) for c in changed)))


def invoiced_points(connection: Connection) -> Iterator[list[int]]:
    """Yields, in batches, the MPRNs that have an invoice line."""
    invoices = select(files.c.id).where(files.c.file_type.in_(["ASP", "AML"]))
    query = select(centre_records.c.mprn).where(centre_records.c.file_id.in_(invoices))
    return _in_batches(connection, query.where(centre_records.c.state != "unusable").distinct())


class Unapplied(NamedTuple):
    """One file's records that wait, or that can never be applied."""

    file_id: int
    name: str
    received_at: datetime
    state: str
    records: int
    first_line: int
    first_mprn: int
    first_reason: str


def unapplied_by_file(connection: Connection) -> list[Unapplied]:
    """Counts the unapplied records that are not dismissed, by file and state."""
    c = centre_records.c
    groups = select(
        c.file_id, c.state, func.count().label("records"), func.min(c.line).label("line")
    )
    found = []
    for group in connection.execute(groups.where(*_UNAPPLIED).group_by(c.file_id, c.state)).all():
        first = connection.execute(
            select(c.mprn, c.reason, files.c.name, files.c.recorded_at)
            .join(files, files.c.id == c.file_id)
            .where(*_UNAPPLIED, c.file_id == group.file_id, c.line == group.line)
            .limit(1)
        ).one()
        found.append(
            Unapplied(
                file_id=group.file_id,
                name=first.name,
                received_at=first.recorded_at,
                state=group.state,
                records=group.records,
                first_line=group.line,
                first_mprn=first.mprn,
                first_reason=first.reason,
            )
        )
    return sorted(found)


def dismiss_unapplied(connection: Connection, file_ids: Collection[int]) -> int:
    """Hides these files' unapplied records, and returns how many. They are still retried."""
    change = centre_records.update().where(*_UNAPPLIED, centre_records.c.file_id.in_(file_ids))
    return connection.execute(change.values(dismissed=1)).rowcount


def notes_on(connection: Connection, mprn: int) -> list[tuple[CentreRecord, str]]:
    """A point's records that have something to show, each with its file's name."""
    c = centre_records.c
    query = select(centre_records, files.c.name).join(files, files.c.id == c.file_id)
    found = []
    for row in connection.execute(query.where(c.mprn == mprn, c.reason.is_not(None))):
        values = row._asdict()
        name = values.pop("name")
        found.append((CentreRecord(**values), name))
    return sorted(found)
