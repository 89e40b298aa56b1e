"""Looks back over the audit trail: searches, totals, and what operators have done."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import datetime, time
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from gateway.models.clock import FOREVER, UK, Day, Days, as_date
from gateway.models.files import FileRecord
from gateway.store.engine import bulk
from gateway.store.operations import audit
from gateway.store.tables import actions, alerts, files, findings, rejection_counts


class Action(NamedTuple):
    """Something that an operator did, and how it ended."""

    at: datetime
    operator: str
    address: str
    action: str
    subject: str
    outcome: str


class PointRejection(NamedTuple):
    """A rejected record that named a supply point."""

    recorded_at: datetime
    file_id: int
    file: str
    line: int
    code: str
    explanation: str
    day: Day | None  # of a rejected read


def _during(days: Days) -> Iterator[ColumnElement[bool]]:
    start, stop = (datetime.combine(as_date(day), time(), UK) for day in (days.start, days.stop))
    if start.year > 1:
        yield files.c.recorded_at >= start
    if days.stop < FOREVER:
        yield files.c.recorded_at < stop


def search(
    connection: Connection,
    words: str,
    equal: Mapping[str, str],
    days: Days,
    before: int | None,
    most: int,
    *,
    directions: Collection[str] = (),
) -> list[FileRecord]:
    """Up to `most` files whose names contain `words`, newest first.

    `equal` has the values wanted of some columns, and `before` is an id to page back from.
    With `directions`, only files of those are found.
    """
    # Compared as expressions, so that the newest rows are scanned first and no index is sorted.
    where = [*_during(days), *(files.c[name].concat("") == value for name, value in equal.items())]
    where += [files.c.name.icontains(words, autoescape=True)] if words else []
    where += [files.c.direction.concat("").in_(directions)] if directions else []
    where += [files.c.id < before] if before else []
    query = select(files).where(*where).order_by(files.c.id.desc()).limit(most)
    return [FileRecord(**row) for row in connection.execute(query).mappings()]


def in_order(connection: Connection, partner: str | None, days: Days) -> Iterator[FileRecord]:
    """The files recorded on some days, oldest first, for one partner or for all."""
    where = [*_during(days), *([files.c.partner == partner] if partner else [])]
    for start in range(0, (connection.scalar(select(func.max(files.c.id))) or 0) + 1, 5000):
        yield from audit.records(connection, files.c.id.between(start, start + 4999), *where)


def find(connection: Connection, file_id: int) -> FileRecord | None:
    """The audit row with this id, or None."""
    return (
        next(iter(audit.records(connection, files.c.id == file_id)), None)
        if file_id < 2**31
        else None
    )


def names(connection: Connection) -> Callable[[int], str]:
    """A cached function from a file's id to its name."""
    return lru_cache(10_000)(lambda file_id: audit.by_id(connection, file_id).name)


def accepted_since(connection: Connection, partner: str, file_type: str, since: datetime) -> bool:
    """Whether a partner's accepted file of this type, not a test one, arrived since a moment."""
    own = select(files.c.recorded_at).filter_by(
        direction="in", state="accepted", partner=partner, file_type=file_type
    )
    return (
        connection.scalar(
            own.where(files.c.environment != "TN", files.c.arrived_at >= since).limit(1)
        )
        is not None
    )


def latest_of_other_types(
    connection: Connection, partner: str, types: Collection[str], most: int
) -> list[FileRecord]:
    """A partner's newest accepted files that are not of those types."""
    other = func.coalesce(files.c.file_type, "").not_in(sorted(types))
    query = select(files).filter_by(state="accepted", direction="in", partner=partner).where(other)
    rows = connection.execute(query.order_by(files.c.id.desc()).limit(most)).mappings()
    return [FileRecord(**row) for row in rows]


def count_rejections(
    connection: Connection, file_id: int, day: Day, partner: str, codes: Mapping[str, int]
) -> None:
    """Stores how many of a file's records were rejected with each code."""
    bulk.insert(
        connection,
        rejection_counts,
        [(day, code, file_id, partner, n) for code, n in codes.items()],
    )


def rejections(
    connection: Connection, days: Days, partner: str | None
) -> list[tuple[Day, str, int]]:
    """Each day and code, with its number of rejections, for one partner or for all."""
    c = rejection_counts.c
    query = select(c.day, c.code, func.sum(c.count)).where(c.day.between(days.start, days.stop - 1))
    query = query.filter_by(partner=partner) if partner else query
    return [(day, code, n) for day, code, n in connection.execute(query.group_by(c.day, c.code))]


def rejections_of_point(connection: Connection, mprn: int, most: int) -> list[PointRejection]:
    """A supply point's latest rejections, newest first."""
    query = select(
        files.c.recorded_at,
        files.c.name.label("file"),
        *findings.c["file_id", "line", "code", "explanation", "day"],
    ).join_from(findings, files, files.c.id == findings.c.file_id)
    query = query.where(findings.c.mprn == mprn, findings.c.code.is_not(None))
    query = query.order_by(findings.c.file_id.desc(), findings.c.line.desc()).limit(most)
    return [PointRejection(**row) for row in connection.execute(query).mappings()]


def count_rejections_of_point(connection: Connection, mprn: int) -> int:
    """How many rejections a supply point has had."""
    return (
        connection.scalar(select(func.count(findings.c.code)).where(findings.c.mprn == mprn)) or 0
    )


def record_action(connection: Connection, action: Action) -> int:
    """Stores an operator's action, and returns its id."""
    row = actions.insert().values(action._asdict())
    return int(connection.execute(row.returning(actions.c.id)).scalar_one())


def record_outcome(connection: Connection, action: int, outcome: str) -> None:
    """Sets how a recorded action ended."""
    connection.execute(actions.update().filter_by(id=action).values(outcome=outcome))


def latest_actions(connection: Connection, most: int) -> list[Action]:
    """The operators' latest actions, newest first."""
    query = select(*actions.c[Action._fields]).order_by(actions.c.id.desc()).limit(most)
    return [Action(**row) for row in connection.execute(query).mappings()]


def open_alerts(connection: Connection) -> dict[str, str]:
    """Each condition that has been mailed and has not cleared, by its key."""
    return {row.key: row.text for row in connection.execute(select(alerts))}


def set_alert(connection: Connection, key: str, text: str | None) -> None:
    """Records a condition as mailed, or as cleared if `text` is None."""
    connection.execute(alerts.delete().filter_by(key=key))
    if text is not None:
        connection.execute(alerts.insert().values(key=key, text=text))
