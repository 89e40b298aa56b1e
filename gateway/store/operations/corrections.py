"""The audit of the operator's corrections: who made each, why, and what it did to which point."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from gateway.models.files import NO_CONTENT
from gateway.models.verdicts import Finding
from gateway.store.operations import audit
from gateway.store.tables import files, findings

SEPARATOR = ": "  # between the operator and the reason, which share the audit row's `reason`


class Author(NamedTuple):
    """Who makes a correction, and why. Each is one line, and `operator` has no SEPARATOR."""

    operator: str
    reason: str


class Correction(NamedTuple):
    """What one correction did to one supply point."""

    id: int
    name: str
    made_at: datetime
    operator: str
    reason: str
    change: str


def open_correction(connection: Connection, name: str, author: Author, now: datetime) -> int:
    """Adds the audit row that the corrected facts name as their origin, and returns its id."""
    reason = f"{author.operator}{SEPARATOR}{author.reason}"
    return audit.add_file(connection, "correction", "done", name, NO_CONTENT, now, reason=reason)


def record_changes(connection: Connection, origin: int, changes: Mapping[int, str]) -> None:
    """Stores what a correction did to each MPRN, in words."""
    found = [Finding(line=0, mprn=mprn, code=None, explanation=c) for mprn, c in changes.items()]
    audit.add_findings(connection, origin, found)


def corrections_of(connection: Connection, mprn: int) -> list[Correction]:
    """A supply point's corrections, oldest first."""
    query = (
        select(*files.c["id", "name", "recorded_at", "reason"], findings.c.explanation)
        .join_from(findings, files, files.c.id == findings.c.file_id)
        .where(findings.c.mprn == mprn, files.c.direction == "correction")
        .order_by(files.c.id)
    )
    found = []
    for row in connection.execute(query):
        operator, _, reason = row.reason.partition(SEPARATOR)
        found.append(
            Correction(
                id=row.id,
                name=row.name,
                made_at=row.recorded_at,
                operator=operator,
                reason=reason,
                change=row.explanation,
            )
        )
    return found
