"""Writes imported specs into a home's `filespecs/`, if they load together with what is there."""

import json
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gateway.errors import UsageError
from gateway.flatfile import load_catalogue
from gateway.tabular.saving import whole_file


def spec_text(table: str, entries: Mapping[str, Any]) -> str:
    """One TOML table, such as records.U01, with a line for each member of a list."""
    lines = [f"[{table}]"]
    for key, value in entries.items():
        if isinstance(value, list):
            lines += [f"{key} = [", *(f"  {_inline(member)}," for member in value), "]"]
        else:
            lines.append(f"{key} = {_inline(value)}")
    return "\n".join(lines) + "\n"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value, ensure_ascii=False)


def save_specs(folder: Path, texts: Mapping[str, str]) -> None:
    """Saves each text under its file name, or none if they would not load or cannot be written.

    They take their places in the order given, so a file type should follow its records.
    """
    _check_they_load(folder, texts)
    with ExitStack() as drafts:
        for name, text in reversed(list(texts.items())):  # the stack unwinds from its end
            drafts.enter_context(whole_file(folder / name)).write_text(text, encoding="utf-8")


def _check_they_load(folder: Path, texts: Mapping[str, str]) -> None:
    """A spec that does not load would stop the gateway, so it is tried in a copy of the folder."""
    with tempfile.TemporaryDirectory() as scratch:
        for held in folder.glob("*.[tT][oO][mM][lL]"):
            shutil.copy(held, scratch)
        for name, text in texts.items():
            (Path(scratch) / name).write_text(text, encoding="utf-8")
        try:
            load_catalogue(Path(scratch))
        except UsageError as error:
            raise UsageError(
                f"nothing was written: {str(error).replace(f'{scratch}/', '')}"
            ) from None
