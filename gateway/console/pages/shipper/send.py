"""Sends a sheet or a file in two steps: its predicted verdicts, and then the sending."""

import re
from dataclasses import replace
from pathlib import Path

from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from gateway.console import audited
from gateway.console.arguments import home
from gateway.console.audited import Outcome
from gateway.console.pages.shipper import common, uploads
from gateway.console.pages.shipper.common import choice_field, text_field
from gateway.errors import GatewayError, UsageError
from gateway.shipper.preview import Preview, preview_file, preview_sheet
from gateway.shipper.send import SendOptions, send_file, send_sheet
from gateway.shipper.sending.sheets import SHEET_TYPES
from gateway.tabular.options import NO_OPTIONS, DateOrder, DecimalMark, SheetOptions

routes = common.shipper_routes("send")


@routes.get("/send")
def form() -> str:
    """The form for the first step."""
    return _page()


@routes.post("/send")
def check() -> ResponseReturnValue:
    """Keeps the upload, and shows what sending it would do."""
    upload = request.files.get("file")
    if not (upload and upload.filename):
        return _page(cause="Choose a sheet or a file to send."), 400
    try:
        sheet_type, options = _options()
    except UsageError as error:
        return _page(cause=str(error)), 400
    path = uploads.keep(home(), upload)
    if path.stat().st_size > home().settings.console.upload_bytes:
        uploads.discard(path)
        abort(413)
    try:
        preview = _preview(path, sheet_type, options)
    except GatewayError as error:
        uploads.discard(path)
        return _page(cause=uploads.without_folder(error, path)), 400
    return render_template(
        "shipper/preview.html",
        preview=preview,
        name=path.name,
        upload=path.parent.name,
        codes=home().catalogue.codes,
    )


@routes.post("/send/confirm")
def confirm() -> ResponseReturnValue:
    """Sends a checked upload, once."""
    sheet_type, options = _options()
    options = replace(options, everything="all" in request.form)

    def work() -> Outcome:
        with uploads.claimed(home(), text_field(request.form, "upload")) as path:
            try:
                if sheet_type:
                    return common.outcome_of_send(send_sheet(home(), sheet_type, path, options))
                return common.outcome_of_send(send_file(home(), path, options))
            except GatewayError as error:
                raise GatewayError(uploads.without_folder(error, path)) from None

    audited.perform("send", text_field(request.form, "name")[:100], work)
    return redirect(url_for("submissions.submissions"), 303)


def _page(cause: str | None = None) -> str:
    return render_template(
        "shipper/send.html", cause=cause, date_orders=list(DateOrder), marks=list(DecimalMark)
    )


def _preview(path: Path, sheet_type: str | None, options: SendOptions) -> Preview:
    if sheet_type:
        return preview_sheet(home(), sheet_type, path, options)
    return preview_file(home(), path, options)


def _options() -> tuple[str | None, SendOptions]:
    """The type to send a sheet as, or None for a ready file, and the options of both steps."""
    fields = request.form
    sheet_type = choice_field(fields, "type", SHEET_TYPES)
    dates = choice_field(fields, "dates", list(DateOrder))
    decimal = choice_field(fields, "decimal", list(DecimalMark))
    sheet = SheetOptions.parse(
        filter(str.strip, fields.get("map", "").replace("\0", "").splitlines()),
        text_field(fields, "sheet") or None,
        DateOrder(dates) if dates else None,
        DecimalMark(decimal) if decimal else None,
    )
    if sheet != NO_OPTIONS and not sheet_type:
        raise UsageError("A worksheet, headings, dates and decimals are for a sheet, not a file.")
    typed = text_field(fields, "generation")
    if typed and not (re.fullmatch("[0-9]{1,6}", typed) and int(typed)):
        raise UsageError(f"A generation is from 1 to 999999, and “{typed[:40]}” is not.")
    generation = int(typed) if typed else None
    return sheet_type, SendOptions(test="test" in fields, generation=generation, sheet=sheet)
