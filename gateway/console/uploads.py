"""The file that a form has uploaded."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flask import abort
from werkzeug.datastructures import FileStorage

from gateway.console.arguments import home
from gateway.models.files import safe_name


@contextmanager
def saved(upload: FileStorage) -> Iterator[Path]:
    """Yields a temporary copy, under a safe form of its name. Answers 413 if it is too large."""
    with tempfile.TemporaryDirectory() as scratch:
        upload.save(path := Path(scratch) / safe_name(upload.filename or "upload"))
        if path.stat().st_size > home().settings.console.upload_bytes:
            abort(413)
        yield path
