"""Finds the files that had a rejection code, and the records that were rejected with it."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from gateway.models.clock import Days
from gateway.models.files import FileRecord
from gateway.models.verdicts import Finding
from gateway.store.operations import audit
from gateway.store.tables import files, findings, rejection_counts

# Findings have no index by code, which would slow large files. So one search reads at most so many.
MOST_SEARCHED = 50_000


class FileWithCode(NamedTuple):
    file: FileRecord
    times: int


class RejectedRecord(NamedTuple):
    file: FileRecord
    finding: Finding


class Place(NamedTuple):
    """Where a search goes on."""

    file_id: int
    line: int


def files_with(
    connection: Connection, code: str, days: Days, partner: str | None, before: int, most: int
) -> list[FileWithCode]:
    """Up to `most` files that had a code, newest first. `before` is an id to page from, or 0."""
    c = rejection_counts.c
    query = select(c.file_id, c.count).where(c.code == code, c.day >= days.start, c.day < days.stop)
    query = query.filter_by(partner=partner) if partner else query
    query = query.where(c.file_id < before) if before else query
    rows = connection.execute(query.order_by(c.file_id.desc()).limit(most)).mappings()
    times = {row["file_id"]: row["count"] for row in rows}
    found = audit.records(connection, files.c.id.in_(times))
    return [FileWithCode(file=file, times=times[file.id]) for file in reversed(found)]


def records_with(
    connection: Connection, code: str, among: Iterable[FileRecord], line: int, most: int
) -> tuple[list[RejectedRecord], Place | None]:
    """Up to `most` records with a code in some files, from a line of the first file.

    The place is where more may be found. It is None once every file has been searched.
    """
    found: list[RejectedRecord] = []
    allowance = MOST_SEARCHED
    for file in among:
        rest = findings.c.file_id == file.id, findings.c.line >= line
        window = select(findings.c.line).where(*rest).order_by(findings.c.line).limit(allowance)
        lines = window.subquery().c.line
        count, last = connection.execute(select(func.count(lines), func.max(lines))).one()
        query = select(*findings.c[Finding._fields]).where(*rest, findings.c.code == code)
        query = query.where(findings.c.line <= (last or 0)).order_by(findings.c.line)
        for row in connection.execute(query.limit(most + 1 - len(found))).mappings().all():
            if len(found) == most:
                return found, Place(file_id=file.id, line=row["line"])
            found.append(RejectedRecord(file=file, finding=Finding(**row)))
        allowance, line = allowance - count, 0
        if not allowance:
            return found, Place(file_id=file.id, line=last + 1)
    return found, None
