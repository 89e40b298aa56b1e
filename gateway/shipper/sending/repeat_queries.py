"""The SQL that finds a submission's repeats: the same read, sent from another sheet or file."""

from sqlalchemy import Connection, or_, select

from gateway.codes import Code
from gateway.shipper.sending import queries
from gateway.shipper.sending.submissions import SubmissionRow, record_from_json
from gateway.store.tables import submissions

_c = submissions.c
# `concat` and "+ 0" keep the planner on the index on MPRN.
_AWAITED = (_c.state.concat("") == "pending") & (_c.dismissed == 0)


def drop_held_repeats(connection: Connection, file_id: int) -> None:
    """Deletes this file's reads that are held only because they have gone already.

    A sheet that is mended and sent whole has such rows. So does a sheet of several classes, which
    is sent once as each type.
    """
    codes = Code.READ_ALREADY_HELD, Code.WRONG_FILE_FOR_CLASS
    own = select(_c.line).where(_c.file_id == file_id, _c.state == "held", _c.code.in_(codes))
    if connection.execute(own.limit(1)).first() is None:
        return
    for rows in queries.in_file_order(connection, file_id):
        held = [row for row in rows if row.state == "held" and row.code in codes]
        gone = select(submissions).where(
            _c.mprn.in_({row.mprn for row in held}),
            _c.purpose == "read",
            _c.day.in_({row.day for row in held}),
            _c.file_id + 0 < file_id,
            or_(_AWAITED, _c.state.concat("") == "accepted"),
        )
        # Only the latest read of a day counts, as it has replaced the others.
        earlier = map(SubmissionRow._make, connection.execute(gone.order_by(_c.file_id + 0)))
        latest = {(row.environment, row.mprn, row.day): row for row in earlier}
        repeats = [r for r in held if _repeats(r, latest.get((r.environment, r.mprn, r.day)))]
        queries.put(connection, [], replacing=repeats)


def _repeats(row: SubmissionRow, earlier: SubmissionRow | None) -> bool:
    if earlier is None or earlier.match_key != row.match_key:
        return False
    if row.file_type != earlier.file_type:  # the types' records have different items
        return row.code == Code.WRONG_FILE_FOR_CLASS
    return record_from_json(row.record).values == record_from_json(earlier.record).values


def file_of_replacement(connection: Connection, row: SubmissionRow) -> int | None:
    """The sent file in which a later submission for the same point, purpose and day is pending."""
    query = select(_c.sent_file_id).where(
        _c.mprn == row.mprn,
        _c.purpose == row.purpose,
        _c.environment == row.environment,
        _c.day == row.day,
        _c.file_id + 0 > row.file_id,
        _AWAITED,
    )
    return connection.scalar(query.order_by(_c.file_id + 0).limit(1)) if row.mprn else None
