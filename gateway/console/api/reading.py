"""The routes that only read: points, status, files, submissions and differences."""

from collections.abc import Collection, Iterable, Mapping
from functools import partial

from flask import Response, abort, send_file

from gateway.console import slow_results
from gateway.console.api import arguments, results
from gateway.console.api.operation import Operation
from gateway.console.api.responses import json_response, next_page
from gateway.console.arguments import home
from gateway.models.clock import FOREVER, Day, as_day, days_from
from gateway.models.files import FileRecord, safe_name
from gateway.models.verdicts import Finding
from gateway.operations.enquiry import enquire
from gateway.rules.identity import unknown_point
from gateway.sender.check import Verdict, explained
from gateway.service.health.status import register_totals, status
from gateway.shipper.differences import ListedDifference, page_of_differences
from gateway.shipper.sending.queries import Filter
from gateway.shipper.submissions import SubmissionReport, page_of_submissions
from gateway.store.database import Connection
from gateway.store.operations import audit, history
from gateway.store.register import mprns_in


def get_point(asked: arguments.PointArguments) -> Response:
    """A supply point's terms, meters, reads and rejections, as `enquire --json` gives them."""
    with home().database.reading() as connection:
        if not mprns_in(connection, (asked.mprn, asked.mprn)):
            abort(404, str(unknown_point(asked.mprn)))
    return json_response(enquire(home(), asked.mprn, daily=asked.daily))


def get_status(_: arguments.NoArguments) -> Response:
    """What is waiting, stuck or missing, as `status --json` gives it."""
    totals = slow_results.latest("register totals", partial(register_totals, home()), needed=True)
    return json_response(status(home(), totals))


def list_files(asked: arguments.FilesArguments) -> Response:
    """A page of the files that were received, written or loaded, newest first."""
    wanted = {
        "partner": asked.partner,
        "direction": asked.direction,
        "state": asked.state,
        "file_type": asked.type,
    }
    days = days_from(
        min(as_day(asked.first), Day(FOREVER - 1)) if asked.first else Day(1),
        min(as_day(asked.last) + 1, FOREVER) if asked.last else FOREVER,
    )
    equal = {column: value for column, value in wanted.items() if value}
    with home().database.reading() as connection:
        found = history.search(
            connection, asked.q or "", equal, days, asked.before, asked.limit + 1
        )
    page = found[: asked.limit]
    before = page[-1].id if len(found) > len(page) else None
    return json_response(
        results.Files(files=list(map(_described, page)), next=next_page("before", before))
    )


def get_file(asked: arguments.FileArguments) -> Response:
    """One file, with its responses and a page of its rejections and warnings."""
    with home().database.reading() as connection:
        file = _file(connection, asked.id)
        findings, next_line = _page_of_findings(connection, asked)
        responses = audit.answers_to(connection, file)
    verdict = explained(home(), Verdict(file=file, findings=findings))
    return json_response(
        {
            **_described(file),
            "responses": list(map(_described, responses)),
            **{key: verdict[key] for key in results.Findings.__annotations__},
            "next": next_page("line", next_line),
        }
    )


def download_file(asked: arguments.FileId) -> Response:
    """A file's bytes, from the archive."""
    with home().database.reading() as connection:
        file = _file(connection, asked.id)
    path = home().spool.root / (file.archive_path or "")
    if not path.is_file():
        abort(404, f"The archive has no copy of file {file.id}, {file.name}.")
    return send_file(
        path.absolute(),
        "application/octet-stream",
        as_attachment=True,
        download_name=safe_name(file.name),
        conditional=False,
    )


def list_submissions(asked: arguments.SubmissionsArguments) -> Response:
    """A page of what has been sent or held back, as `submissions --json` gives it.

    The work list comes first, then what is pending, accepted, and failed but mended or dismissed.
    """
    chosen = Filter(
        mprn=asked.mprn,
        state=asked.state,
        file_type=asked.type,
        file=asked.file,
        only_open=asked.open,
    )
    page = page_of_submissions(home(), chosen, after=asked.after, limit=asked.limit)
    rows = _with_only(SubmissionReport.__annotations__, page.rows)
    return json_response({"submissions": rows, "next": next_page("after", page.next)})


def list_differences(asked: arguments.DifferencesArguments) -> Response:
    """A page of where the centre and the mirror disagree, as `differences --json` gives it."""
    page = page_of_differences(home(), asked.mprn, after=asked.after, limit=asked.limit)
    rows = _with_only(ListedDifference.__annotations__, page.rows)
    return json_response({"differences": rows, "next": next_page("after", page.next)})


def _with_only(keys: Collection[str], rows: Iterable[Mapping[str, object]]) -> list[object]:
    """A page's rows with the command's keys, and without those that only the console links by."""
    return [{key: row[key] for key in keys} for row in rows]


def _file(connection: Connection, file_id: int) -> FileRecord:
    return history.find(connection, file_id) or abort(404, f"There is no file {file_id}.")


def _page_of_findings(
    connection: Connection, asked: arguments.FileArguments
) -> tuple[list[Finding], int | None]:
    """A page, and the line at which the next begins. One line's findings are never parted."""
    limit = asked.limit
    while True:
        found = audit.findings_of(connection, asked.id, limit=limit + 1, line=asked.line)
        if len(found) <= limit:
            return found, None
        next_line = found[limit].line
        if page := [finding for finding in found if finding.line < next_line]:
            return page, next_line
        limit += 1


def _described(file: FileRecord) -> results.File:
    return {
        "id": file.id,
        "name": file.name,
        "direction": file.direction,
        "partner": file.partner,
        "type": file.file_type,
        "state": file.state,
        "code": file.code,
        "reason": file.summary,
        "accepted": file.accepted,
        "rejected": file.rejected,
        "recorded_at": file.recorded_at,
        "arrived_at": file.arrived_at,
        "size": file.size,
        "sha256": file.sha256,
        "answers": file.answers,
    }


OPERATIONS = (
    Operation("GET", "/points/{mprn}", get_point, arguments.PointArguments, results.Point),
    Operation("GET", "/status", get_status, arguments.NoArguments, results.Status),
    Operation("GET", "/files", list_files, arguments.FilesArguments, results.Files),
    Operation("GET", "/files/{id}", get_file, arguments.FileArguments, results.FileDetails),
    Operation("GET", "/files/{id}/content", download_file, arguments.FileId, bytes),
    Operation(
        "GET",
        "/submissions",
        list_submissions,
        arguments.SubmissionsArguments,
        results.Submissions,
        is_for_shippers=True,
    ),
    Operation(
        "GET",
        "/differences",
        list_differences,
        arguments.DifferencesArguments,
        results.Differences,
        is_for_shippers=True,
    ),
)
