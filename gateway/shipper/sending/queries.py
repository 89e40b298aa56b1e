"""The SQL for submissions, and for the files that carried them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, null, or_, select

from gateway.codes import Code
from gateway.models.files import Content, FileRecord
from gateway.shipper.sending.submissions import State, SubmissionRow
from gateway.store.engine import bulk
from gateway.store.operations import audit
from gateway.store.register import BATCH_SIZE
from gateway.store.tables import files, refused_files, submissions, unanswered_relays

_BATCH_CHARACTERS = 2_000_000  # one transaction may have thousands of records
_c = submissions.c
_AWAITED = (_c.state == "pending") & (_c.dismissed == 0)
AWAITS_CONFIRMATION = (
    _c.purpose == "confirmation",
    _c.state.concat("") == "pending",  # or the planner reads all that is pending, by state
    _c.dismissed == 0,
)


def _rows(connection: Connection, query: Any) -> list[SubmissionRow]:
    return list(map(SubmissionRow._make, connection.execute(query)))


def put(
    connection: Connection, rows: Sequence[SubmissionRow], replacing: Sequence[SubmissionRow] = ()
) -> None:
    """Deletes the rows with the keys of `replacing`, and inserts `rows`."""
    bulk.delete(connection, submissions, replacing)
    bulk.insert(connection, submissions, rows)


def in_file_order(connection: Connection, file_id: int) -> Iterator[list[SubmissionRow]]:
    """Yields the submissions of one sheet or file in batches, in order of line."""
    own, last = _c.file_id == file_id, -1
    while lines := _keys_of_batch(connection, _c.line, own, _c.line > last):
        query = select(submissions).where(own, _c.line.between(lines[0], last := lines[-1]))
        yield _rows(connection, query.order_by(_c.line))


def _keys_of_batch(
    connection: Connection, key: ColumnElement[int], *where: ColumnElement[bool]
) -> list[int]:
    """The keys of the next submissions in order: a batch of them, or fewer if they are large."""
    query = select(key, func.length(_c.record)).where(*where).order_by(key).limit(BATCH_SIZE)
    keys, characters = [], 0
    for value, length in connection.execute(query).all():
        keys.append(value)
        characters += length
        if characters >= _BATCH_CHARACTERS:
            break
    return keys


def by_point(connection: Connection, file_id: int) -> Iterator[list[SubmissionRow]]:
    """Yields a file's submissions in batches that never split a supply point.

    Each batch also has those points' pending production submissions from other files.
    """
    # "+ 0" stops the planner from using the index on file_id in place of the one on MPRN.
    own = _c.file_id + 0 == file_id
    bounds = select(func.min(_c.mprn), func.max(_c.mprn)).filter_by(file_id=file_id)
    first, final = connection.execute(bounds).one()
    while first is not None and first <= final:
        mprns = set(_keys_of_batch(connection, _c.mprn, own, _c.mprn.between(first, final)))
        wanted = or_(own, _AWAITED & (_c.environment == "PN"))
        yield _rows(connection, select(submissions).where(_c.mprn.in_(mprns), wanted))
        first = max(mprns) + 1


def drop_already_sent(
    connection: Connection,
    file_id: int,
    *,
    kind: str,
    content: Content,
    sheet_options: str | None,
    environment: str,
) -> None:
    """Deletes this file's submissions that an earlier `send` of the same bytes has sent.

    It must have had the same sheet options, since another sheet has the same row numbers.
    A row that was sent again from the work list counts as a send of its sheet's bytes.
    The earlier send's held submissions are deleted too, because this file's replace them.
    """
    same = select(files.c.id).where(
        files.c.sha256 == content.sha256,
        files.c.file_type == kind,
        files.c.reason == sheet_options,
        files.c.id != file_id,
    )
    for earlier in connection.scalars(same).all():
        before = submissions.alias("before")
        sent = select(before.c.line).where(
            before.c.file_id == earlier,
            before.c.environment == environment,
            or_(
                before.c.state == "accepted",
                (before.c.state == "pending") & (before.c.dismissed == 0),
            ),
        )
        connection.execute(submissions.delete().where(_c.file_id == file_id, _c.line.in_(sent)))
        held = submissions.delete().filter_by(
            file_id=earlier, state="held", environment=environment
        )
        connection.execute(held)


def mark_sent(connection: Connection, file_id: int, sent_file_id: int) -> None:
    """Records which outbound file carried the submissions of the source `file_id`."""
    change = submissions.update().filter_by(file_id=file_id).where(_c.sent_line.is_not(None))
    connection.execute(change.values(sent_file_id=sent_file_id))


def points_being_confirmed(connection: Connection, mprns: Collection[int]) -> set[int]:
    """Those of the MPRNs that have a confirmation awaiting the centre's answer."""
    return set(connection.scalars(select(_c.mprn).where(_c.mprn.in_(mprns), *AWAITS_CONFIRMATION)))


def pending_meter_work(
    connection: Connection, mprns: Collection[int], *, before: int
) -> list[SubmissionRow]:
    """Unanswered meter work and corrections from files before `before`, in the order sent."""
    query = select(submissions).where(
        _c.mprn.in_(mprns), _c.purpose.in_(["meter work", "correction"]), _c.environment == "PN"
    )
    rows = _rows(connection, query)
    return sorted(
        r for r in rows if r.state == "pending" and not r.dismissed and r.file_id < before
    )


def answer_candidates(
    connection: Connection, mprns: Collection[int], file_types: Collection[str], environment: str
) -> list[SubmissionRow]:
    """The submissions that an answer about these MPRNs may refer to."""
    query = select(submissions).where(_c.mprn.in_(mprns), *may_be_answered(file_types, environment))
    return _rows(connection, query)


def may_be_answered(file_types: Collection[str], environment: str) -> list[ColumnElement[bool]]:
    """The conditions for a submission that an answer may refer to.

    Besides pending ones, these are submissions in refused files, which the centre may reprocess,
    and accepted meter work, whose acceptance may be repeated.
    """
    refused = (_c.state == "rejected") & _c.sent_file_id.in_(select(refused_files.c.file_id))
    repeated = (_c.state == "accepted") & _c.purpose.in_(["meter work", "correction"])
    return [
        _c.file_type.in_(file_types),
        _c.environment == environment,
        or_(_c.state.concat("") == "pending", refused, repeated),
    ]


def points_awaiting(
    connection: Connection, file_types: Collection[str], keys: Collection[str]
) -> dict[str, int]:
    """The MPRN of the oldest pending submission with each match key.

    It is for answers that give a transaction's reference and no MPRN. No index serves it, so ask
    for many keys at once.
    """
    query = select(_c.match_key, _c.mprn).where(
        _c.state == "pending", _c.match_key.in_(keys), _c.file_type.in_(file_types)
    )
    newest_first = query.order_by(_c.file_id.desc(), _c.line.desc())
    return {row.match_key: row.mprn for row in connection.execute(newest_first)} if keys else {}


def sent_at_line(connection: Connection, sent_file_id: int, line: int) -> SubmissionRow | None:
    """The submission that a line of one of our files belongs to."""
    sources = select(files.c.answers).filter_by(id=sent_file_id).scalar_subquery()
    query = select(submissions).where(_c.file_id == sources, _c.sent_line <= line)
    return next(iter(_rows(connection, query.order_by(_c.line.desc()).limit(1))), None)


def sent_file(connection: Connection, centre: str, name: str) -> FileRecord | None:
    """The latest file of that name sent to the centre. A refused file's name can be reused."""
    ours = [file for file in audit.named(connection, "out", name) if file.partner == centre]
    return ours[-1] if ours else None


def reject_file(
    connection: Connection,
    sent_file_id: int,
    *,
    answer_file_id: int,
    code: str,
    explanation: str,
    frees_generation: bool,
) -> int:
    """Rejects what is still pending in one of our files. Returns how much that was."""
    change = submissions.update().filter_by(state="pending", sent_file_id=sent_file_id)
    rejected = connection.execute(
        change.values(
            state="rejected",
            code=code,
            explanation=explanation,
            answer_file_id=answer_file_id,
            dismissed=0,
        )
    ).rowcount
    if rejected:
        connection.execute(refused_files.delete().filter_by(file_id=sent_file_id))
        row = refused_files.insert().values(
            file_id=sent_file_id,
            answer_file_id=answer_file_id,
            generation_is_free=int(frees_generation),
        )
        connection.execute(row)
    return rejected


def refusals_among(connection: Connection, answer_file_ids: Collection[int]) -> set[int]:
    """Those of the centre's answers that refused a whole file."""
    answer = refused_files.c.answer_file_id
    return set(connection.scalars(select(answer).where(answer.in_(answer_file_ids))))


class Relay(NamedTuple):
    """A partner's file that was sent on to the centre, and that we have yet to answer."""

    file_id: int
    form: str
    header: str  # as `record_to_json` writes it


def add_relay(connection: Connection, relay: Relay) -> None:
    """Records that a relayed file is owed an answer."""
    connection.execute(unanswered_relays.insert().values(relay._asdict()))


def take_finished_relays(connection: Connection) -> list[Relay]:
    """Removes and returns the relays that have no submission awaiting the centre's answer."""
    awaited = select(_c.line).where(_c.file_id == unanswered_relays.c.file_id, _AWAITED)
    query = select(unanswered_relays).where(~awaited.exists()).order_by(unanswered_relays.c.file_id)
    relays = [
        Relay(file_id=row.file_id, form=row.form, header=row.header)
        for row in connection.execute(query)
    ]
    bulk.delete(connection, unanswered_relays, relays)
    return relays


def count_states(connection: Connection, file_id: int) -> dict[State, int]:
    """How many of one source file's submissions are in each state."""
    query = (
        select(_c.state, func.count().label("submissions"))
        .filter_by(file_id=file_id)
        .group_by(_c.state)
    )
    return {row.state: row.submissions for row in connection.execute(query)}


def is_open() -> ColumnElement[bool]:
    """On the work list: held or rejected, until it is dismissed or a later one is accepted."""
    return _c.state.in_(["held", "rejected"]) & is_unmended()


def is_unmended() -> ColumnElement[bool]:
    """Neither dismissed, nor overtaken by a later submission that was accepted."""
    later = submissions.alias("later")
    # Each day of a daily series needs its own read. Any later periodic read will do.
    same_need = or_(
        ~_c.purpose.in_(["read", "nomination"]), _c.file_type == "UMR", later.c.day == _c.day
    )
    overtaken = select(later.c.line).where(
        later.c.mprn == _c.mprn,
        later.c.purpose == _c.purpose,
        later.c.environment == _c.environment,
        later.c.state.concat("") == "accepted",
        # A row that is sent again with its sheet, after others were mended, is no work either.
        or_(
            later.c.file_id + 0 > _c.file_id,
            (_c.purpose == "read")
            & (later.c.match_key == _c.match_key)
            & (_c.code == Code.READ_ALREADY_HELD),
        ),
        same_need,
    )
    return (_c.dismissed == 0) & ~overtaken.exists()


@dataclass(frozen=True, kw_only=True)
class Filter:
    """Selects submissions. An empty filter selects them all."""

    mprn: int | None = None
    state: str | None = None
    file_type: str | None = None
    file: str | None = None  # the name of the file that it came from, or went in
    only_open: bool = False
    source_id: int | None = None  # with `line`, the key of one submission
    line: int | None = None

    def conditions(self) -> list[ColumnElement[bool]]:
        """The filter as WHERE clauses on the submissions table."""
        equal = {"mprn": self.mprn, "state": self.state, "file_type": self.file_type}
        equal |= {"file_id": self.source_id, "line": self.line}
        found = [_c[name] == value for name, value in equal.items() if value is not None]
        if self.file:
            named = select(files.c.id).where(files.c.name.in_([self.file, self.file.upper()]))
            found.append(or_(_c.file_id.in_(named), _c.sent_file_id.in_(named)))
        return [*found, is_open()] if self.only_open else found


def dismiss(connection: Connection, chosen: Filter) -> int:
    """Takes matching submissions off the work list, or stops awaiting them. Returns how many."""
    change = submissions.update().where(*chosen.conditions(), or_(_AWAITED, is_open()))
    return connection.execute(change.values(dismissed=1)).rowcount


def count_open(connection: Connection) -> dict[State, int]:
    """How many submissions on the work list are held, and how many rejected."""
    query = select(_c.state, func.count().label("submissions")).where(is_open()).group_by(_c.state)
    return {row.state: row.submissions for row in connection.execute(query)}


class SentFile(NamedTuple):
    """A file sent to the centre, with a count of the submissions that a query selected in it."""

    file_id: int
    name: str
    sent_at: datetime
    submissions: int
    code: str | None


def _by_sent_file(
    connection: Connection, *where: ColumnElement[bool], with_code: bool = True
) -> list[SentFile]:
    # Without the code, an index alone gives the counts.
    code = func.min(_c.code) if with_code else null()
    counted = (
        select(_c.sent_file_id, func.count().label("submissions"), code.label("code"))
        .where(*where)
        .group_by(_c.sent_file_id)
        .subquery()
    )
    query = select(
        files.c.id, files.c.name, files.c.recorded_at, counted.c.submissions, counted.c.code
    ).join(counted, counted.c.sent_file_id == files.c.id)
    return [
        SentFile(
            file_id=row.id,
            name=row.name,
            sent_at=row.recorded_at,
            submissions=row.submissions,
            code=row.code,
        )
        for row in connection.execute(query.order_by(files.c.id))
    ]


def files_awaiting_answers(connection: Connection) -> list[SentFile]:
    """The sent files that still have pending submissions."""
    return _by_sent_file(connection, _AWAITED, with_code=False)


def refused_files_to_mend(connection: Connection) -> list[SentFile]:
    """The files that the centre refused whole, and that have submissions on the work list."""
    return _by_sent_file(
        connection,
        _c.state == "rejected",
        _c.sent_file_id.in_(select(refused_files.c.file_id)),
        _c.answer_file_id.in_(select(refused_files.c.answer_file_id)),
        is_open(),
    )
