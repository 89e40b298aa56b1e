"""Checks an uploaded file or sheet, and changes nothing."""

from itertools import islice
from pathlib import Path

import structlog
from flask import (
    Blueprint,
    render_template,
    request,
    send_file,
)
from flask.typing import ResponseReturnValue

from gateway.console import audited, uploads
from gateway.console.arguments import home
from gateway.errors import GatewayError
from gateway.models.files import safe_name
from gateway.sender import check as checking
from gateway.sender.check_sheet import check_sheet, is_sheet
from gateway.sender.verdict_sheet import write_verdicts
from gateway.tabular.options import SheetOptions
from gateway.tabular.sheet_files import SUFFIXES

routes = Blueprint("check", __name__)

log = structlog.get_logger()

_MOST_FINDINGS = 200


@routes.route("/check", methods=["GET", "POST"])
def check() -> ResponseReturnValue:
    """Shows the upload form, or the result of a dry run of the uploaded file."""
    if request.method != "POST":
        return render_template("check.html")
    upload = request.files.get("file")
    if not (upload and upload.filename):
        return render_template("check.html", cause="Choose a file to check."), 400
    with uploads.saved(upload) as path:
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
            target = path.with_name(f"{path.name}-checked{suffix}")
            write_verdicts(checked, target, home().clock.now().date())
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
    operator, address = audited.operator_and_address()
    log.info("console.checked", operator=operator, address=address, file=name)
