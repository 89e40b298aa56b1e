"""A shipper's submissions: listing them with advice, and dismissing them."""

import datetime
from collections.abc import Callable, Iterator

from typing_extensions import TypedDict

from gateway.home import Home
from gateway.home.publishing import publish
from gateway.models.clock import as_date
from gateway.shipper.mirror.queries import dismiss_unapplied, open_differences
from gateway.shipper.paging import MOST_INTEGER, Page, read_key, write_key
from gateway.shipper.send_again import Remedy, remedies
from gateway.shipper.sending import list_queries, queries
from gateway.shipper.sending.list_queries import Listed, Position
from gateway.shipper.sending.queries import Filter
from gateway.shipper.sending.relay import answer_finished_relays
from gateway.shipper.sending.repeat_queries import file_of_replacement
from gateway.shipper.sending.submissions import State, place_in
from gateway.shipper.sending.submitter import require_centre
from gateway.store.database import Connection
from gateway.store.operations import audit, history
from gateway.writers.outbound import OutboundFiles

_DIFFERS = "First resolve the open difference in this point's {items}, which may be the cause."
_STALE = (
    "This was not predicted, so the mirror is stale for this point, or the centre's rules are not "
    "the profile's: see `gateway differences`."
)


class SubmissionReport(TypedDict):
    """One submission, as `submissions --json` prints it."""

    mprn: int | None
    type: str
    date: datetime.date
    state: State
    code: str | None
    file: str | None  # the file that took it to the centre
    source: str  # the sheet or file that it came from
    line: int  # in the source
    answer: str | None  # the centre's file that accepted or rejected it
    open: bool  # it is on the work list
    dismissed: bool
    test: bool
    predicted_code: str | None
    # The rest are None unless it is held or rejected.
    predicted: bool | None  # its code is the one that was predicted
    explanation: str | None
    advice: str | None
    replaced_in: str | None  # while it is open: the file in which its replacement is pending
    place: str  # `line` in words: "row 5" of a sheet, or "line 5" of a flat file


class PagedSubmission(SubmissionReport):
    """One submission of a page, with the ids of its files."""

    source_id: int
    file_id: int | None
    remedies: list[Remedy]  # the ways in which it can be sent again


def list_submissions(home: Home, chosen: Filter) -> Iterator[SubmissionReport]:
    """Yields the submissions that match the filter, with advice on those that failed."""
    require_centre(home.settings)
    with home.database.reading() as connection:
        name_of = history.names(connection)
        for found in list_queries.listed(connection, chosen):
            yield _report(home, connection, found, name_of)


def page_of_submissions(
    home: Home, chosen: Filter, *, after: str | None = None, limit: int
) -> Page[PagedSubmission]:
    """One page of the matching submissions.

    The work list comes first (held, then rejected), then what is pending, what is accepted, and
    the failures that need no more work. Each part has its oldest first.
    """
    require_centre(home.settings)
    start = Position(*read_key(after, *[MOST_INTEGER] * len(Position._fields))) if after else None
    with home.database.reading() as connection:
        name_of = history.names(connection)
        found = list_queries.page(connection, chosen, start, limit + 1)
        rows: list[PagedSubmission] = [
            {
                **_report(home, connection, one, name_of),
                "source_id": one.submission.file_id,
                "file_id": one.submission.sent_file_id,
                "remedies": remedies(connection, one),
            }
            for one in found[:limit]
        ]
    last = list_queries.position_of(found[limit - 1]) if found[limit:] else None
    return Page(rows=rows, next=write_key(*last) if last else None)


def _report(
    home: Home, connection: Connection, found: Listed, name_of: Callable[[int], str]
) -> SubmissionReport:
    row = found.submission
    has_failed = row.state in ("held", "rejected")
    replacement = file_of_replacement(connection, row) if found.is_open else None
    replaced_in = name_of(replacement) if replacement else None
    return {
        "mprn": row.mprn or None,
        "type": row.file_type,
        "date": as_date(row.day),
        "state": row.state,
        "code": row.code,
        "file": name_of(row.sent_file_id) if row.sent_file_id else None,
        "source": name_of(row.file_id),
        "line": row.line,
        "answer": name_of(row.answer_file_id) if row.answer_file_id else None,
        "open": found.is_open,
        "dismissed": bool(row.dismissed),
        "test": row.environment == "TN",
        "predicted_code": row.predicted_code,
        "predicted": row.predicted_code == row.code if has_failed else None,
        "explanation": row.explanation if has_failed else None,
        "advice": _advice(home, connection, found, replaced_in) if has_failed else None,
        "replaced_in": replaced_in,
        "place": place_in(name_of(row.file_id), row.line),
    }


def _advice(home: Home, connection: Connection, found: Listed, replaced_in: str | None) -> str:
    if replaced_in:
        return f"Wait for the response to {replaced_in}, which has its replacement."
    row = found.submission
    known = home.catalogue.codes.get(row.code or "")
    advice = known.advice if known else "Ask the centre what the code means."
    differences = open_differences(connection, [row.mprn]) if found.is_open else ()
    if items := sorted({each.item for each, _ in differences if each.subject != "invoice"}):
        # The code's own advice, such as to override, would be wrong if the mirror is.
        advice = f"{_DIFFERS.format(items=' and '.join(items))} {advice}"
    unforeseen = row.state == "rejected" and row.predicted_code != row.code
    return f"{advice} {_STALE}" if unforeseen and not found.was_refused_whole else advice


def dismiss_submissions(home: Home, chosen: Filter) -> int:
    """Dismisses the submissions that match the filter, and returns how many.

    A relayed file that was waiting only for these is now answered.
    """
    require_centre(home.settings)
    home.spool.create(home.settings.partners)
    with (
        home.database.writing() as connection,
        OutboundFiles(connection, home.writer_context, home.clock.now()) as outbound,
    ):
        count = queries.dismiss(connection, chosen)
        answer_finished_relays(connection, outbound)
    publish(home)
    return count


def dismiss_file(home: Home, name: str) -> bool:
    """Dismisses a file's submissions and unapplied records. Returns whether it had any."""
    with home.database.writing() as connection:
        records = dismiss_unapplied(connection, [f.id for f in audit.named(connection, "in", name)])
        is_ours = queries.sent_file(connection, require_centre(home.settings), name) is not None
    return bool(records or (is_ours and dismiss_submissions(home, Filter(file=name))))
