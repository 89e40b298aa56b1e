"""The SQL that lists submissions: all that match a filter, or one page of them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, literal, or_, select, tuple_

from gateway.shipper.sending.queries import Filter, is_open, is_unmended
from gateway.shipper.sending.submissions import State, SubmissionRow
from gateway.store.register import BATCH_SIZE
from gateway.store.tables import files, refused_files, submissions

_c = submissions.c


class Listed(NamedTuple):
    """A submission, with whether it is on the work list and whether its file was refused."""

    submission: SubmissionRow
    is_open: bool
    was_refused_whole: bool


class _Group(NamedTuple):
    state: State
    is_open: bool


# Pages give the groups in this order. Each group is one range of the index on state.
_GROUPS = (
    _Group("held", is_open=True),
    _Group("rejected", is_open=True),
    _Group("pending", is_open=False),
    _Group("accepted", is_open=False),
    _Group("held", is_open=False),
    _Group("rejected", is_open=False),
)


class Position(NamedTuple):
    """A submission's place in the order of pages."""

    group: int
    sent_file_id: int  # 0 if it is held
    source_id: int
    line: int


def position_of(found: Listed) -> Position:
    """Where a submission comes in the order of pages."""
    row = found.submission
    return Position(
        group=_GROUPS.index(_Group(row.state, found.is_open)),
        sent_file_id=row.sent_file_id or 0,
        source_id=row.file_id,
        line=row.line,
    )


def listed(connection: Connection, chosen: Filter) -> Iterator[Listed]:
    """Yields the submissions that match the filter, by source file and line."""
    query = _select().where(*chosen.conditions()).order_by(_c.file_id, _c.line)
    return map(_listed, connection.execute(query.execution_options(yield_per=BATCH_SIZE)))


def page(
    connection: Connection, chosen: Filter, after: Position | None, limit: int
) -> list[Listed]:
    """Up to `limit` matching submissions after a position: the work list first, oldest first."""
    found: list[Listed] = []
    for number, group in enumerate(_GROUPS):
        is_wanted = chosen.state in (None, group.state) and (group.is_open or not chosen.only_open)
        if not is_wanted or (after and number < after.group) or len(found) == limit:
            continue
        is_held = group.state == "held"
        order = [_c.file_id, _c.line] if is_held else [_c.sent_file_id, _c.file_id, _c.line]
        query = _select().where(*_in_group(group, chosen)).order_by(*order)
        if after and number == after.group:
            last = ([] if is_held else [after.sent_file_id]) + [after.source_id, after.line]
            query = query.where(tuple_(*order) > tuple_(*map(literal, last)))
        found += map(_listed, connection.execute(query.limit(limit - len(found))))
    return found


def _in_group(group: _Group, chosen: Filter) -> list[ColumnElement[bool]]:
    """The conditions for a group's matching submissions, in a form that an index serves."""
    where = [is_unmended()] if group.is_open else []
    if not group.is_open and group.state in ("held", "rejected"):
        where.append(~is_unmended())
    rest = replace(chosen, state=None, only_open=False)
    if chosen.mprn is not None:
        # The key finds one point's few rows; `concat` keeps the planner off the index on state.
        of_point = submissions.alias("of_point").c
        keys = select(of_point.file_id, of_point.line).where(of_point.mprn == chosen.mprn)
        where += [tuple_(_c.file_id, _c.line).in_(keys), _c.state.concat("") == group.state]
        return where + rest.conditions()
    where.append(_c.state == group.state)
    if group.state == "held":
        return [*where, _c.sent_file_id.is_(None), *rest.conditions()]
    # A type or a name is looked up among the sent files, so that other files' rows are not read.
    sent = files.alias("sent").c
    of_file = [sent.file_type == chosen.file_type] if chosen.file_type else []
    if chosen.file:
        named = select(files.c.id).where(files.c.name.in_([chosen.file, chosen.file.upper()]))
        of_file.append(or_(sent.id.in_(named), sent.answers.in_(named)))
    if of_file:
        where.append(_c.sent_file_id.in_(select(sent.id).where(sent.direction == "out", *of_file)))
    return where + replace(rest, file=None, file_type=None).conditions()


def _select() -> Any:
    refused = select(refused_files.c.file_id).where(
        refused_files.c.file_id == _c.sent_file_id,
        refused_files.c.answer_file_id == _c.answer_file_id,
    )
    return select(submissions, is_open().label("is_open"), refused.exists().label("refused"))


def _listed(row: Any) -> Listed:
    values = row._asdict()
    on_list, was_refused = bool(values.pop("is_open")), bool(values.pop("refused"))
    return Listed(
        submission=SubmissionRow(**values), is_open=on_list, was_refused_whole=was_refused
    )
