"""The routes that take a file as their body: check and send."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import IO

import structlog
from flask import Response, abort, request, send_file

from gateway.console.api import results
from gateway.console.api.arguments import CheckArguments, SendArguments
from gateway.console.api.operation import Operation
from gateway.console.api.responses import JSON, json_response
from gateway.console.arguments import home
from gateway.errors import GatewayError
from gateway.flatfile import Document, outline
from gateway.models.files import safe_name
from gateway.models.json_text import json_list_parts
from gateway.sender import check as checking
from gateway.sender.check_sheet import check_sheet, is_sheet
from gateway.shipper import send as sending
from gateway.shipper.send_report import SendReport, send_report
from gateway.shipper.sending.sheets import SHEET_TYPES
from gateway.store.operations.history import Action
from gateway.tabular.options import NO_OPTIONS, SheetOptions

log = structlog.get_logger()

_OPERATOR = "api"  # a token names nobody
_UNNAMED = "upload"


def check_file(asked: CheckArguments) -> Response:
    """What would be rejected, why, and what to do, as `check --json` gives it.

    The body is a flat file or a sheet. Nothing is changed. A file that would be rejected or
    refused is still a 200.
    """
    name, partner, options = asked.name, asked.partner, asked.sheet_options
    with _uploaded(name) as path:
        if is_sheet(home(), path, name, partner, options):
            # By way of the disk, so that memory does not grow with the sheet.
            answer = path.with_name(".verdicts")  # no upload's name starts with a dot
            with check_sheet(home(), path, name, partner, options) as checked:
                parts = json_list_parts(
                    "rows", checked.rows, lambda: checked.summary() | {"out": None}
                )
                with answer.open("w", encoding="utf-8") as text:
                    text.writelines(parts)
            # Once open, it can still be read after its folder has been removed.
            response = send_file(answer.open("rb"), JSON)
        else:
            _refuse_sheet_options(options)
            verdict = checking.check(home(), path, name, partner)
            response = json_response(checking.explained(home(), verdict))
    log.info("console.checked", operator=_OPERATOR, address=request.remote_addr, file=path.name)
    return response


def send_to_centre(asked: SendArguments) -> Response:
    """Checks, numbers and sends a file to the centre, as `send --json` does.

    The body is a flat file, or a sheet with `type`. What would be rejected is held back, and that
    is still a 200: see `held` and `problems`.
    """
    address = request.remote_addr or ""
    with _uploaded(asked.name) as path:
        options = sending.SendOptions(
            everything=asked.all,
            test=asked.test,
            generation=asked.generation,
            sheet=asked.sheet_options,
            action=Action(
                at=home().clock.now(),
                operator=_OPERATOR,
                address=address,
                action="send",
                subject=path.name,
                outcome="",
            ),
        )
        result = _send(path, asked.type, options)
    log.info("console.send", operator=_OPERATOR, file=path.name, outcome=result.summary)
    return json_response(send_report(home(), result))


def _send(path: Path, file_type: str | None, options: sending.SendOptions) -> sending.SendResult:
    if outline(path, home().catalogue).header is None:
        if file_type:
            return sending.send_sheet(home(), file_type, path, options)
        types = ", ".join(SHEET_TYPES)
        abort(400, f"type: the body has no flat file's header, and a sheet needs one of {types}")
    _refuse_sheet_options(options.sheet)
    if file_type and file_type != (own := Document.open(path, home().catalogue).spec.name):
        abort(400, f"type: the body is a {own}, not a {file_type}")
    return sending.send_file(home(), path, options)


def _refuse_sheet_options(options: SheetOptions) -> None:
    if options != NO_OPTIONS:
        abort(400, "map, sheet, dates and decimal are for a sheet, which the body is not")


@contextmanager
def _uploaded(name: str | None) -> Iterator[Path]:
    """The request's file on disk, under a harmless form of its name, less any folders."""
    body, own_name = _body()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / safe_name(PureWindowsPath(name or own_name or "").name or _UNNAMED)
        with path.open("wb") as copy:
            shutil.copyfileobj(body, copy)
        size = path.stat().st_size
        if size > home().settings.console.upload_bytes:
            abort(413)
        if not size:
            abort(400, "The body is empty. Send the file as the body: `curl --data-binary @FILE`.")
        try:
            yield path
        except GatewayError as error:
            # The client knows the file by its name, and not by where it was put.
            error.args = (str(error).replace(scratch + os.sep, ""),)
            raise


def _body() -> tuple[IO[bytes], str | None]:
    """The file's bytes, and its name if it came in a multipart form.

    Any other Content-Type is ignored, since curl calls every body a URL-encoded form.
    """
    if request.mimetype != "multipart/form-data":
        return request.stream, None
    uploads = [upload for _, upload in request.files.items(multi=True)]
    if len(uploads) != 1 or request.form:
        abort(400, "A form must hold one file and nothing else. Arguments go in the query.")
    return uploads[0].stream, uploads[0].filename


OPERATIONS = (
    Operation(
        "POST", "/check", check_file, CheckArguments, results.FileVerdict | results.SheetVerdict
    ),
    Operation("POST", "/send", send_to_centre, SendArguments, SendReport, is_for_shippers=True),
)
