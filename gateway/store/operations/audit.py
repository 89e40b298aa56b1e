"""The audit trail: a row for each file in, out or loaded, and what was found in it."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from gateway.models.files import Arrival, Content, Direction, FileName, FileRecord, State
from gateway.models.verdicts import Finding
from gateway.store.engine import bulk
from gateway.store.tables import files, findings

_IDS_IN_A_QUERY = 5000  # databases limit a statement's parameters


def add_file(
    connection: Connection,
    direction: Direction,
    state: State,
    name: str,
    content: Content,
    at: datetime,
    **more: Any,
) -> int:
    """Adds a file's audit row, and returns its id. `more` has values for other columns."""
    parsed = FileName.parse(name) if direction in ("in", "out") else None
    series = (
        {key: value for key, value in parsed._asdict().items() if key != "sender"} if parsed else {}
    )
    row = files.insert().values(
        direction=direction,
        state=state,
        name=name,
        sha256=content.sha256,
        size=content.size,
        recorded_at=at,
        **series | more,
    )
    return int(connection.execute(row.returning(files.c.id)).scalar_one())


def add_arrival(connection: Connection, arrival: Arrival, state: State, **more: Any) -> int:
    """Adds the audit row of a file from a partner's inbox, and returns its id."""
    return add_file(
        connection,
        "in",
        state,
        arrival.name,
        arrival.content,
        arrival.received_at,
        partner=arrival.partner,
        claim=arrival.claim,
        arrived_at=arrival.arrived_at,
        archive_path=arrival.archive_path,
        **more,
    )


def update_file(connection: Connection, file_id: int, **values: Any) -> None:
    """Sets columns of a file's audit row."""
    connection.execute(files.update().where(files.c.id == file_id).values(**values))


def add_findings(connection: Connection, file_id: int, found: Sequence[Finding]) -> None:
    """Stores a file's rejections and warnings."""
    bulk.insert(connection, findings, [(file_id, *finding) for finding in found])


def findings_of(
    connection: Connection, file_id: int, *, limit: int | None, line: int = 0
) -> list[Finding]:
    """The first findings from a line, in the order of the file."""
    query = (
        select(*findings.c[Finding._fields])
        .where(findings.c.file_id == file_id, findings.c.line >= line)
        .order_by(findings.c.line)
        .limit(limit)
    )
    return [Finding(**row) for row in connection.execute(query).mappings()]


def records(connection: Connection, *where: ColumnElement[bool]) -> list[FileRecord]:
    """The audit rows that meet some conditions, oldest first."""
    rows = connection.execute(select(files).where(*where).order_by(files.c.id))
    return [FileRecord(**row) for row in rows.mappings()]


def by_id(connection: Connection, file_id: int) -> FileRecord:
    """The audit row with this id, which must exist."""
    return records(connection, files.c.id == file_id)[0]


def names_of(connection: Connection, file_ids: Collection[int]) -> dict[int, str]:
    """The names of audit rows, by id."""
    ids, names = sorted(file_ids), {}
    for start in range(0, len(ids), _IDS_IN_A_QUERY):
        chosen = files.c.id.in_(ids[start : start + _IDS_IN_A_QUERY])
        for row in connection.execute(select(files.c.id, files.c.name).where(chosen)):
            names[row.id] = row.name
    return names


def by_claim(connection: Connection, claim: str) -> FileRecord | None:
    """The audit row of a claimed file, or None if it has not been recorded yet."""
    return next(iter(records(connection, files.c.claim == claim)), None)


def answers_to(connection: Connection, file: FileRecord) -> list[FileRecord]:
    """The outbound files that answer an inbound one."""
    return records(connection, files.c.answers == file.id)


def accepted_before(connection: Connection, arrival: Arrival) -> FileRecord | None:
    """The partner's accepted file with the same bytes and name, in upper or lower case."""
    same = files.c.sha256 == arrival.content.sha256, files.c.partner == arrival.partner
    wanted = "in", "accepted", arrival.name.upper()
    found = records(connection, *same)
    return next((f for f in found if (f.direction, f.state, f.name.upper()) == wanted), None)


def accepted_as(connection: Connection, partner: str, name: FileName) -> FileRecord | None:
    """The accepted file that has used up this name's generation."""
    found = records(
        connection,
        files.c.partner == partner,
        files.c.direction == "in",
        files.c.file_type == name.file_type,
        files.c.generation == name.generation,
        files.c.node == name.node,
        files.c.environment == name.environment,
        files.c.state == "accepted",
    )
    return found[0] if found and name.sender == partner else None


def last_generation(connection: Connection, like: FileName) -> int:
    """The highest generation accepted in the series that a name belongs to, or 0."""
    series = {key: getattr(like, key) for key in ("node", "environment", "file_type")}
    query = select(func.max(files.c.generation)).filter_by(direction="in", state="accepted")
    return connection.scalar(query.filter_by(partner=like.sender, **series)) or 0


def named(connection: Connection, direction: Direction, name: str) -> list[FileRecord]:
    """The files with this name, as given or in upper case."""
    return records(
        connection, files.c.direction == direction, files.c.name.in_([name, name.upper()])
    )


def outstanding(connection: Connection, only: int | None = None) -> list[FileRecord]:
    """Refused and failed files that have not come again since, nor been dismissed.

    `only` is the id of the one file to consider.
    """
    later = files.alias("later")
    resent = select(later).where(
        later.c.name.in_([files.c.name, func.upper(files.c.name)]),
        later.c.partner == files.c.partner,
        later.c.direction == "in",
        later.c.id > files.c.id,
    )
    bad = files.c.state.in_(["refused", "failed"])
    chosen = [] if only is None else [files.c.id == only]
    return records(connection, *chosen, bad, files.c.dismissed_at.is_(None), ~resent.exists())


def set_aside_before(connection: Connection, moment: datetime) -> list[FileRecord]:
    """The files recorded before a moment whose set-aside copies are still kept."""
    return records(connection, files.c.kept_path.is_not(None), files.c.recorded_at < moment)


def record_kept(connection: Connection, file_id: int, path: str) -> None:
    """Records where a file was set aside, and clears that path from any earlier file's row."""
    connection.execute(files.update().where(files.c.kept_path == path).values(kept_path=None))
    update_file(connection, file_id, kept_path=path)


class Gap(NamedTuple):
    """Generations that have not been accepted, between two that have."""

    partner: str
    node: int
    environment: str
    file_type: str
    first: int
    last: int
    next_file_id: int

    def holds(self, name: FileName) -> bool:
        """Whether a name is one of the missing generations."""
        series = name.sender, name.node, name.environment, name.file_type
        own = self.partner, self.node, self.environment, self.file_type
        return own == series and self.first <= name.generation <= self.last


def generation_gaps(connection: Connection) -> list[Gap]:
    """Every gap in the partners' series that an operator has not dismissed."""
    names = "partner", "file_type", "node", "environment"
    series, generation = files.c[names], files.c.generation
    accepted = files.c.state == "accepted", files.c.direction == "in"
    # Counting is quick, and rules out most series.
    short = func.count(generation) <= func.max(generation) - func.min(generation)
    found = []
    for values in connection.execute(
        select(*series).where(*accepted).group_by(*series).having(short)
    ).all():
        own = dict(zip(names, values, strict=True))
        before = func.lag(generation).over(order_by=generation)
        bounds = (before + 1).label("first"), (generation - 1).label("last"), files.c.id
        steps = (
            select(*bounds)
            .where(*accepted, *(files.c[name] == own[name] for name in names))
            .subquery()
        )
        gaps = (
            select(steps).join(files, files.c.id == steps.c.id).where(steps.c.first <= steps.c.last)
        )
        for first, last, file_id in connection.execute(gaps.where(files.c.dismissed_at.is_(None))):
            found.append(Gap(**own, first=first, last=last, next_file_id=file_id))
    return sorted(found)


def counts(connection: Connection) -> dict[tuple[str, str], int]:
    """How many inbound files each partner has in each state."""
    query = (
        select(files.c.partner, files.c.state, func.count())
        .where(
            files.c.state.in_(["accepted", "refused", "duplicate", "failed"]),
            files.c.direction == "in",
        )
        .group_by(files.c.state, files.c.direction, files.c.partner)
    )
    return {(partner, state): count for partner, state, count in connection.execute(query)}
