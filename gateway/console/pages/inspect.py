"""Explains an uploaded file field by field, and stores nothing."""

import re

import structlog
from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from gateway.console import audited, uploads
from gateway.console.arguments import home
from gateway.sender import inspection

routes = Blueprint("inspect", __name__)

log = structlog.get_logger()

_MOST = 100  # lines explained, and faults listed
_PAGE = "files/inspect.html"


@routes.route("/inspect", methods=["GET", "POST"])
def inspect() -> ResponseReturnValue:
    """Shows the upload form, or what the uploaded file holds."""
    if request.method != "POST":
        return render_template(_PAGE)
    upload, first = request.files.get("file"), request.form.get("line", "").strip() or "1"
    if not (upload and upload.filename):
        return render_template(_PAGE, cause="Choose a file to inspect."), 400
    if not re.fullmatch("[0-9]{1,9}", first):
        return render_template(_PAGE, cause=f"“{first[:40]}” is not a line number."), 400
    with uploads.saved(upload) as path:
        found = inspection.inspect(path, home().catalogue, int(first), _MOST)
    operator, address = audited.operator_and_address()
    log.info("console.inspected", operator=operator, address=address, file=path.name)
    return render_template(
        _PAGE, name=upload.filename, found=found, first=int(first), codes=home().catalogue.codes
    )
