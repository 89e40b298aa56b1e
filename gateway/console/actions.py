"""The pages that do something. Each is a POST, and leaves a record."""

import tempfile
from itertools import islice
from pathlib import Path

import structlog
from flask import (
    Blueprint,
    abort,
    flash,
    redirect,
    render_template,
    request,
    send_file,
    session,
    url_for,
)
from flask.typing import ResponseReturnValue

from gateway.console import browse
from gateway.console.pages import home
from gateway.errors import GatewayError
from gateway.models.files import safe_name
from gateway.operations.reprocess import reprocess
from gateway.operations.resend import resend
from gateway.sender import check as checking
from gateway.sender.check_sheet import check_sheet, is_sheet
from gateway.sender.verdict_sheet import write_verdicts
from gateway.tabular.options import SheetOptions
from gateway.tabular.sheet_files import SUFFIXES

log = structlog.get_logger()
routes = Blueprint("actions", __name__)

_MOST_FINDINGS = 200


def _operator_and_address() -> tuple[str, str]:
    return session.get("operator", "local"), request.remote_addr or ""


@routes.route("/check", methods=["GET", "POST"])
def check() -> ResponseReturnValue:
    """Shows the upload form, or the result of a dry run of the uploaded file."""
    if request.method != "POST":
        return render_template("check.html")
    upload = request.files.get("file")
    if not (upload and upload.filename):
        return render_template("check.html", cause="Choose a file to check."), 400
    with tempfile.TemporaryDirectory() as scratch:
        upload.save(path := Path(scratch) / "upload")
        if path.stat().st_size > home().settings.console.upload_bytes:
            abort(413)
        form = request.form
        partner = form.get("partner") or None
        try:
            maps = filter(str.strip, form.get("map", "").splitlines())
            options = SheetOptions.parse(maps, form.get("sheet", "").strip() or None)
            if is_sheet(home(), path, upload.filename, partner, options):
                return _check_sheet(path, upload.filename, partner, options)
            verdict = checking.check(home(), path, upload.filename, partner, most=_MOST_FINDINGS)
        except GatewayError as error:
            return render_template("check.html", cause=str(error)), 400
    _log_check(verdict.file.name)
    return render_template(
        "check.html", verdict=checking.explained(home(), verdict), most=_MOST_FINDINGS
    )


def _check_sheet(
    path: Path, name: str, partner: str | None, options: SheetOptions
) -> ResponseReturnValue:
    """The page of a sheet's verdicts or, if the form asks for one, a file of them."""
    with check_sheet(home(), path, name, partner, options) as checked:
        _log_check(safe_name(name))
        suffix = f".{request.form.get('download')}"
        if suffix in SUFFIXES:
            write_verdicts(checked, target := path.with_suffix(suffix), home().clock.now().date())
            download_name = f"{safe_name(Path(name).stem)}-checked{suffix}"
            # Once open, it can still be read after its folder has been removed.
            return send_file(target.open("rb"), as_attachment=True, download_name=download_name)
        is_long = checked.counts.total() > _MOST_FINDINGS
        shown = (
            row
            for row in checked.rows
            if not is_long or row["verdict"] != "accepted" or row["warnings"]
        )
        return render_template(
            "check.html",
            sheet=checked,
            rows=list(islice(shown, _MOST_FINDINGS)),
            most=_MOST_FINDINGS,
        )


def _log_check(name: str) -> None:
    # In the log alone, since a check leaves the store as it was.
    operator, address = _operator_and_address()
    log.info("console.checked", operator=operator, address=address, file=name)


@routes.post("/files/<int:file_id>/<any(resend, reprocess):action>")
def act(file_id: int, action: str) -> ResponseReturnValue:
    """Resends or reprocesses a file, and records who asked and what happened."""
    file = browse.file_record(home(), file_id)
    if file is None:
        abort(404, "There is no such file.")
    subject, shown = f"{file.partner} {file.name}", file_id
    operator, address = _operator_and_address()
    # Recorded first, so that not even a crash leaves an action unrecorded.
    record = browse.record_action(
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
    browse.record_outcome(home(), record, outcome)
    log.info(f"console.{action}", operator=operator, file=subject, outcome=outcome)
    flash(outcome, "bad" if problems else "good")
    return redirect(url_for("pages.file", file_id=shown), 303)
