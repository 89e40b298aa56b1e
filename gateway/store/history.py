"""Looks back over the audit trail: searches, totals, and what operators have done."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, time
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from gateway.models.clock import FOREVER, UK, Day, as_date
from gateway.models.files import FileRecord
from gateway.store import audit, bulk
from gateway.store.tables import actions, alerts, files, findings, rejection_counts


class Action(NamedTuple):
    at: datetime
    operator: str
    address: str
    action: str
    subject: str
    outcome: str


def _during(days: range) -> Iterator[ColumnElement[bool]]:
    start, stop = (datetime.combine(as_date(day), time(), UK) for day in (days.start, days.stop))
    if start.year > 1:
        yield files.c.recorded_at >= start
    if days.stop < FOREVER:
        yield files.c.recorded_at < stop


def search(
    connection: Connection,
    words: str,
    equal: Mapping[str, str],
    days: range,
    before: int | None,
    most: int,
) -> list[FileRecord]:
    """The newest first. `equal` has the values wanted of some columns."""
    # Compared as expressions, so that the newest rows are scanned first and no index is sorted.
    where = [*_during(days), *(files.c[name].concat("") == value for name, value in equal.items())]
    where += [files.c.name.icontains(words, autoescape=True)] if words else []
    where += [files.c.id < before] if before else []
    query = select(files).where(*where).order_by(files.c.id.desc()).limit(most)
    return [FileRecord(**row) for row in connection.execute(query).mappings()]


def in_order(connection: Connection, partner: str | None, days: range) -> Iterator[FileRecord]:
    where = [*_during(days), *([files.c.partner == partner] if partner else [])]
    for start in range(0, (connection.scalar(select(func.max(files.c.id))) or 0) + 1, 5000):
        yield from audit.records(connection, files.c.id.between(start, start + 4999), *where)


def find(connection: Connection, file_id: int) -> FileRecord | None:
    return (
        next(iter(audit.records(connection, files.c.id == file_id)), None)
        if file_id < 2**31
        else None
    )


def names(connection: Connection) -> Callable[[int], str]:
    return lru_cache(10_000)(lambda file_id: audit.by_id(connection, file_id).name)


def has_come(connection: Connection, partner: str, file_type: str, since: datetime) -> bool:
    own = select(files.c.recorded_at).filter_by(
        direction="in", state="accepted", partner=partner, file_type=file_type
    )
    return (
        connection.scalar(
            own.where(files.c.environment != "TN", files.c.recorded_at >= since).limit(1)
        )
        is not None
    )


def count_rejections(
    connection: Connection, file_id: int, day: Day, partner: str, codes: Mapping[str, int]
) -> None:
    bulk.insert(
        connection,
        rejection_counts,
        [(day, code, file_id, partner, n) for code, n in codes.items()],
    )


def rejections(
    connection: Connection, days: range, partner: str | None
) -> list[tuple[Day, str, int]]:
    c = rejection_counts.c
    query = select(c.day, c.code, func.sum(c.count)).where(c.day.between(days.start, days.stop - 1))
    query = query.filter_by(partner=partner) if partner else query
    return [(day, code, n) for day, code, n in connection.execute(query.group_by(c.day, c.code))]


def rejected_reads(connection: Connection, mprn: int, most: int) -> list[tuple[int, str, str, str]]:
    """The latest rejections for a supply point: a file's id and name, the code, and why."""
    query = select(files.c.id, files.c.name, *findings.c["code", "explanation"]).join_from(
        findings, files, files.c.id == findings.c.file_id
    )
    query = query.where(findings.c.mprn == mprn, findings.c.code.is_not(None))
    return [
        (a, b, c, d)
        for a, b, c, d in connection.execute(query.order_by(findings.c.file_id.desc()).limit(most))
    ]


def record_action(connection: Connection, action: Action) -> int:
    row = actions.insert().values(action._asdict())
    return int(connection.execute(row.returning(actions.c.id)).scalar_one())


def record_outcome(connection: Connection, action: int, outcome: str) -> None:
    connection.execute(actions.update().filter_by(id=action).values(outcome=outcome))


def latest_actions(connection: Connection, most: int) -> list[Action]:
    query = select(*actions.c[Action._fields]).order_by(actions.c.id.desc()).limit(most)
    return list(map(Action._make, connection.execute(query)))


def open_alerts(connection: Connection) -> dict[str, str]:
    """Each condition that has been mailed and has not cleared, by its key."""
    return {row[0]: row[1] for row in connection.execute(select(alerts))}


def set_alert(connection: Connection, key: str, text: str | None) -> None:
    connection.execute(alerts.delete().filter_by(key=key))
    if text is not None:
        connection.execute(alerts.insert().values(key=key, text=text))
