"""The pages that do something. Each is a POST, and leaves a record."""

import tempfile
from pathlib import Path

import structlog
from flask import Blueprint, abort, flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from gateway.console.pages import home
from gateway.errors import GatewayError
from gateway.service import again, browse
from gateway.service import check as checking

log = structlog.get_logger()
routes = Blueprint("actions", __name__)

_MOST_FINDINGS = 200


def _who() -> tuple[str, str]:
    return session.get("operator", "local"), request.remote_addr or ""


@routes.route("/check", methods=["GET", "POST"])
def check() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("check.html")
    upload = request.files.get("file")
    if not (upload and upload.filename):
        return render_template("check.html", cause="Choose a file to check."), 400
    with tempfile.TemporaryDirectory() as scratch:
        upload.save(path := Path(scratch) / "upload")
        if path.stat().st_size > home().settings.console.upload_bytes:
            abort(413)
        try:
            verdict = checking.check(
                home(), path, upload.filename, request.form.get("partner"), most=_MOST_FINDINGS
            )
        except GatewayError as error:
            return render_template("check.html", cause=str(error)), 400
    # In the log alone, since a check leaves the store as it was.
    operator, address = _who()
    log.info("console.checked", operator=operator, address=address, file=verdict.file.name)
    return render_template(
        "check.html", verdict=checking.explained(home(), verdict), most=_MOST_FINDINGS
    )


@routes.post("/files/<int:file_id>/<any(resend, reprocess):action>")
def act(file_id: int, action: str) -> ResponseReturnValue:
    file = browse.file_record(home(), file_id)
    if file is None:
        abort(404, "There is no such file.")
    subject, shown = f"{file.partner} {file.name}", file_id
    # First, so that not even a crash leaves an action unrecorded.
    record = browse.record_action(home(), *_who(), action, subject)
    try:
        if action == "resend":
            outcome, problems = "It was queued again.", again.resend(home(), file_id)[1]
        else:
            report = again.reprocess(home(), file_id)
            judged = [done.file for done in report.outcomes if done.file.name == file.name]
            outcome, problems = "It was queued to be judged again.", report.problems
            if judged:
                outcome, shown = f"It was judged again: {judged[-1].state}.", judged[-1].id
    except GatewayError as error:
        outcome, problems = "It was not done.", [str(error)]
    outcome = " ".join([outcome, *problems])[:1000]
    browse.record_outcome(home(), record, outcome)
    log.info(f"console.{action}", operator=_who()[0], file=subject, outcome=outcome)
    flash(outcome, "bad" if problems else "good")
    return redirect(url_for("pages.file", file_id=shown), 303)
