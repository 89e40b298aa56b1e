"""Turns a printed layout into a spec in the home, in place of the shipped one if there is one."""

import json
import re
import shutil
import tempfile
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from gateway.errors import UsageError
from gateway.flatfile import load_catalogue
from gateway.loaders.layouts import item_name, layout_fields
from gateway.writers.saving import whole_file


def import_spec(
    folder: Path,
    table: Path,
    record: str,
    mapping: Mapping[str, str],
    evidence: str,
    *,
    replace: bool,
) -> dict[str, Any]:
    """`mapping` has the gateway's data item for some of the table's names.

    Nothing is written while an item that the gateway needs is unmapped.
    """
    if not re.fullmatch("[A-Z0-9]{1,10}", record):
        raise UsageError(f"{record!r} is not a record type, such as U01: give one with --record")
    shipped, fields = load_catalogue().records.get(record), layout_fields(table)
    ours, theirs = (
        {field.name: field for field in shipped.fields} if shipped else {},
        [f["name"] for f in fields],
    )
    renamed = {}
    for pair in mapping.items():
        given, item = map(item_name, pair)
        given, item = (item, given) if given not in theirs and item in theirs else (given, item)
        if given not in theirs or (ours and item not in ours):
            raise UsageError(
                f"--map {'='.join(pair)} needs a field of the table, and a data item of {record}"
            )
        renamed[given] = item
    fields = [field | {"name": renamed.get(field["name"], field["name"])} for field in fields]
    names = [field["name"] for field in fields]
    extra = [name for name in names if name not in ours]
    unmapped = [
        {
            "item": name,
            "needed": not field.optional,
            "likely": next(iter(get_close_matches(name, extra, 1, 0.5)), None),
        }
        for name, field in ours.items()
        if name not in names
    ]
    found = {
        "record": record,
        "path": None,
        "fields": len(fields),
        "unmapped": unmapped,
        "unused": extra if ours else [],
    }
    if any(item["needed"] for item in unmapped):
        return found
    path = folder / f"{record}.toml"
    if path.exists() and not replace:
        raise UsageError(f"{path} exists: --replace writes over it")
    text = _toml(record, shipped.title if shipped else record, evidence, fields)
    _try(folder, path.name, text)
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return found | {"path": path}


def _toml(record: str, title: str, evidence: str, fields: list[dict[str, Any]]) -> str:
    rows = (
        ", ".join(f"{key} = {json.dumps(value)}" for key, value in field.items())
        for field in fields
    )
    body = "".join(f"  {{ {row} }},\n" for row in rows)
    return (
        f"[records.{record}]\ntitle = {json.dumps(title)}\nevidence "
        f'= "{evidence}"\nfields = [\n{body}]\n'
    )


def _try(folder: Path, name: str, text: str) -> None:
    """A spec that does not load would stop the gateway, so it is tried in a copy of the folder."""
    with tempfile.TemporaryDirectory() as scratch:
        for held in folder.glob("*.[tT][oO][mM][lL]"):
            shutil.copy(held, scratch)
        (Path(scratch) / name).write_text(text, encoding="utf-8")
        try:
            load_catalogue(Path(scratch))
        except UsageError as error:
            raise UsageError(
                f"nothing was written: {str(error).replace(f'{scratch}/', '')}"
            ) from None
