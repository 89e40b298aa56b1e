"""The list of files, a file's page, and its actions."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import structlog
from flask import Blueprint, abort, redirect, render_template, send_file, url_for
from flask.typing import ResponseReturnValue

from gateway.console import audited
from gateway.console.arguments import PAGE, home, number_argument, period_arguments, text_argument
from gateway.flatfile.excerpt import excerpt
from gateway.flatfile.foreign import foreign_kind
from gateway.models.files import FileRecord, safe_name
from gateway.models.verdicts import Finding
from gateway.operations.dismiss import can_dismiss, dismiss_recorded
from gateway.operations.file_lookup import latest_file
from gateway.operations.reprocess import reprocess
from gateway.operations.resend import resend
from gateway.sender.check import Verdict, explained
from gateway.sender.inspection import explain_lines
from gateway.store.operations import audit, history, outbox

routes = Blueprint("files", __name__)

log = structlog.get_logger()

_RAW_LINES = 200
_MOST_MARKS = 2000  # findings shown beside one page of lines


class Tab(NamedTuple):
    label: str
    directions: tuple[str, ...]  # none stands for all
    about: str


# By the value of the argument `direction`.
_TABS = {
    "exchanged": Tab("In and out", ("in", "out"), "Files from partners, and files to them."),
    "in": Tab("Inbound", ("in",), "Files that partners have put in their inboxes."),
    "out": Tab("Outbound", ("out",), "Responses, notices and invoices written for partners."),
    "load": Tab("Loads", ("load",), "Sheets that an operator has loaded or sent."),
    "job": Tab("Jobs", ("job",), "The audit entries of calendar jobs."),
    "correction": Tab("Corrections", ("correction",), "Corrections that an operator has made."),
    "all": Tab("Everything", (), "The whole audit trail."),
}


@routes.get("/files")
def files() -> str:
    names = "q", "partner", "state", "from", "to"
    asked = {name: text_argument(name) for name in names if text_argument(name)}
    # A search that names no tab looks in all of them.
    tab = text_argument("direction") or ("all" if asked else "exchanged")
    if tab not in _TABS:
        abort(400, f"“{tab}” is not a direction: use {', '.join(_TABS)}.")
    with home().database.reading() as connection:
        found = history.search(
            connection,
            asked.get("q", ""),
            {name: asked[name] for name in ("partner", "state") if name in asked},
            period_arguments(),
            number_argument("before"),
            PAGE + 1,
            directions=_TABS[tab].directions,
        )
    return render_template(
        "files/list.html",
        files=found[:PAGE],
        more=bool(found[PAGE:]),
        asked=asked,
        tab=tab,
        tabs=_TABS,
    )


@routes.get("/files/<int:file_id>")
def file(file_id: int) -> str:
    """A file's page: its contents from `line`, and its findings from the line `finding`."""
    found = _recorded(file_id)
    with home().database.reading() as connection:
        findings = audit.findings_of(
            connection, file_id, limit=PAGE + 1, line=number_argument("finding")
        )
        sent = [
            (one, outbox.of_file(connection, one.id), can_dismiss(connection, one))
            for one in (
                [found] if found.direction == "out" else audit.answers_to(connection, found)
            )
        ]
        origin = audit.by_id(connection, found.answers) if found.answers else None
        dismissible = found.direction == "in" and can_dismiss(connection, found)
        is_set_aside = found.direction == "in" and found.state in ("refused", "failed")
        latest = latest_file(connection, "in", found.name, found.partner) if is_set_aside else found
    return render_template(
        "files/file.html",
        file=found,
        verdict=explained(home(), Verdict(file=found, findings=findings[:PAGE])),
        next_finding=findings[PAGE].line if findings[PAGE:] else None,
        sent=sent,
        origin=origin,
        dismissible=dismissible,
        later=latest if latest.id != found.id else None,
        **_contents(found, number_argument("line", 1), raw=text_argument("view") == "raw"),
    )


@routes.get("/files/<int:file_id>/download")
def download(file_id: int) -> ResponseReturnValue:
    """Streams a file's bytes, as an attachment that no browser will take for a page."""
    found = _recorded(file_id)
    if (path := _archived(found)) is None:
        abort(410 if found.archive_path else 404, _why_absent(found))
    operator, address = audited.operator_and_address()
    name = safe_name(found.name)
    log.info("console.downloaded", operator=operator, address=address, file=name)
    return send_file(path, "application/octet-stream", as_attachment=True, download_name=name)


@routes.post("/files/<int:file_id>/<any(resend, reprocess, dismiss):action>")
def act(file_id: int, action: str) -> ResponseReturnValue:
    """Resends, reprocesses or dismisses a file, and records who asked and what happened."""
    file, shown = _recorded(file_id), file_id

    def work() -> audited.Outcome:
        nonlocal shown
        if action == "dismiss":
            dismiss_recorded(home(), file)
            return audited.Outcome("It was dismissed, and needs no more attention.")
        if action == "resend":
            _, problems = resend(home(), file_id)
            outcome = "It was queued again."
        else:
            report = reprocess(home(), file_id)
            validated = [done.file for done in report.outcomes if done.file.name == file.name]
            outcome, problems = "It was queued to be validated again.", report.problems
            if validated:
                outcome, shown = f"It was validated again: {validated[-1].state}.", validated[-1].id
        return audited.Outcome(" ".join([outcome, *problems]), is_good=not problems)

    audited.perform(action, f"{file.partner} {file.name}", work, logged_as="file")
    return redirect(url_for("files.file", file_id=shown), 303)


def _recorded(file_id: int) -> FileRecord:
    """A file's audit row. Answers 404 if there is none."""
    with home().database.reading() as connection:
        return history.find(connection, file_id) or abort(404, "There is no such file.")


def _archived(file: FileRecord) -> Path | None:
    path = home().spool.root / (file.archive_path or "")
    return path.absolute() if path.is_file() else None


def _why_absent(file: FileRecord) -> str:
    if not file.archive_path:
        return f"The archive has no copy of {file.name}: only its audit entry is kept."
    return (
        f"{file.name} is no longer in the archive. The retention job prunes files that are older "
        "than archive_days, and a backup from before then may have it."
    )


def _contents(file: FileRecord, first: int, *, raw: bool) -> dict[str, Any]:
    """A page of a file's lines with the findings on each, or else why it has none to show."""
    if (path := _archived(file)) is None:
        return {"absent": _why_absent(file)}
    if foreign := foreign_kind(path):
        return {"foreign": foreign}
    raw = raw or file.direction == "load"  # a sheet has no record layouts
    most = _RAW_LINES if raw else PAGE
    lines = excerpt(path, first, most + 1)
    with home().database.reading() as connection:
        findings = audit.findings_of(connection, file.id, limit=_MOST_MARKS, line=first)
    marks = defaultdict(list)
    for finding in (*_placed_refusals(file), *findings):
        marks[finding.line].append(finding)
    return {
        "raw": raw,
        "first": first,
        "lines": lines[:most] if raw else explain_lines(path, home().catalogue, lines[:most]),
        "marks": dict(marks),
        "earlier_line": max(first - most, 1) if first > 1 else None,
        "next_line": lines[most].number if lines[most:] else None,
    }


def _placed_refusals(file: FileRecord) -> Iterable[Finding]:
    """Those reasons for refusing a whole file that name a line."""
    for reason in (file.reason or "").splitlines() if file.code else ():
        if found := re.fullmatch(r"(?P<code>\S+) (?P<why>line (?P<line>[0-9]+)\b.*)", reason):
            yield Finding(
                line=int(found["line"]), mprn=None, code=found["code"], explanation=found["why"]
            )
