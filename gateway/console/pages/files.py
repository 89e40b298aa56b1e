"""The list of files, a file's page, and its actions."""

from collections.abc import Mapping
from typing import Any

import structlog
from flask import (
    Blueprint,
    abort,
    flash,
    redirect,
    render_template,
    url_for,
)
from flask.typing import ResponseReturnValue

from gateway.console import audited
from gateway.console.arguments import PAGE, day_argument, home, number_argument, text_argument
from gateway.errors import GatewayError
from gateway.flatfile.rewrite import excerpt
from gateway.home import Home
from gateway.models.clock import FOREVER, Day, Days, days_from
from gateway.models.files import FileRecord
from gateway.operations.reprocess import reprocess
from gateway.operations.resend import resend
from gateway.sender.check import Verdict, explained
from gateway.store.operations import audit, history, outbox

routes = Blueprint("files", __name__)

log = structlog.get_logger()


@routes.get("/files")
def files() -> str:
    equal = {
        name: text_argument(name)
        for name in ("partner", "direction", "state")
        if text_argument(name)
    }
    days = days_from(
        day_argument("from") or Day(1), min((day_argument("to") or FOREVER) + 1, FOREVER)
    )
    found = search_files(home(), text_argument("q"), equal, days, number_argument("before"))
    asked = {
        name: text_argument(name) for name in ("q", "from", "to", *equal) if text_argument(name)
    }
    return render_template("files.html", files=found[:PAGE], more=bool(found[PAGE:]), asked=asked)


@routes.get("/files/<int:file_id>")
def file(file_id: int) -> str:
    found = _file_page(home(), file_id, number_argument("line", 1), number_argument("finding"))
    if found is None:
        abort(404, "There is no such file.")
    return render_template("file.html", layouts=home().catalogue.records, **found)


@routes.post("/files/<int:file_id>/<any(resend, reprocess):action>")
def act(file_id: int, action: str) -> ResponseReturnValue:
    """Resends or reprocesses a file, and records who asked and what happened."""
    file = file_record(home(), file_id)
    if file is None:
        abort(404, "There is no such file.")
    subject, shown = f"{file.partner} {file.name}", file_id
    operator, address = audited.operator_and_address()
    # Recorded first, so that not even a crash leaves an action unrecorded.
    record = audited.record_action(
        home(), operator=operator, address=address, action=action, subject=subject
    )
    try:
        if action == "resend":
            _, problems = resend(home(), file_id)
            outcome = "It was queued again."
        else:
            report = reprocess(home(), file_id)
            validated = [done.file for done in report.outcomes if done.file.name == file.name]
            outcome, problems = "It was queued to be judged again.", report.problems
            if validated:
                outcome, shown = f"It was judged again: {validated[-1].state}.", validated[-1].id
    except GatewayError as error:
        outcome, problems = "It was not done.", [str(error)]
    outcome = " ".join([outcome, *problems])[:1000]
    audited.record_outcome(home(), record, outcome)
    log.info(f"console.{action}", operator=operator, file=subject, outcome=outcome)
    flash(outcome, "bad" if problems else "good")
    return redirect(url_for("files.file", file_id=shown), 303)


def search_files(
    home: Home, words: str, equal: Mapping[str, str], days: Days, before: int | None
) -> list[FileRecord]:
    """Searches the files. Returns one more than a page, to show whether another page follows."""
    with home.database.reading() as connection:
        return history.search(connection, words, equal, days, before, PAGE + 1)


def _file_page(home: Home, file_id: int, line: int, finding_line: int) -> dict[str, Any] | None:
    """A file's page: its contents from `line`, and its findings from `finding_line`."""
    with home.database.reading() as connection:
        if (found := history.find(connection, file_id)) is None:
            return None
        findings = audit.findings_of(connection, file_id, limit=PAGE + 1, line=finding_line)
        answers = [
            (answer, outbox.of_file(connection, answer.id))
            for answer in audit.answers_to(connection, found)
        ]
        deliveries = outbox.of_file(connection, file_id)
        origin = audit.by_id(connection, found.answers) if found.answers else None
    path = home.spool.root / (found.archive_path or "")
    readable = path.is_file() and not found.name.lower().endswith(
        (".xlsx", ".xlsm", ".xls", ".ods", ".xlsb")
    )
    lines = list(excerpt(path, home.catalogue, line, PAGE + 1)) if readable else []
    return {
        "file": found,
        "verdict": explained(home, Verdict(file=found, findings=findings[:PAGE])),
        "next_finding": findings[PAGE].line if findings[PAGE:] else None,
        "answers": answers,
        "deliveries": deliveries,
        "origin": origin,
        "archived": path.is_file(),
        "lines": lines[:PAGE],
        "next_line": lines[PAGE][0] if lines[PAGE:] else None,
    }


def file_record(home: Home, file_id: int) -> FileRecord | None:
    with home.database.reading() as connection:
        return history.find(connection, file_id)
