"""What a backup leaves out or alters, so that it holds no stray password and no live store."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gateway.config import secrets
from gateway.config.settings import FILE_NAME
from gateway.config.toml import decode
from gateway.errors import UsageError
from gateway.home import Home

_RELOCATED_STORE = Path("store/gateway.db")
_REMOVED = "REMOVED_FROM_BACKUP"
_STRING = r"""(?:"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*')"""
_URL_PASSWORD = re.compile(r"(postgres[\w+]*://[^\s:/]*:)\S+(?=@)|([?&]password=)[^\s&\"']+")
_CREDENTIALS = ("*pgpass*", "*pg_service.conf", "*netrc", "*.env", f"{FILE_NAME}?*")

Table = dict[str, Any]


@dataclass(frozen=True)
class Configuration:
    """The backup's gateway.toml."""

    text: str
    database: Path  # the store's place in the backup
    named_files: set[Path]  # the files that its settings name
    removed: list[str]  # the settings whose values were taken out


def configuration_for_backup(home: Home) -> Configuration:
    """The home's gateway.toml, with no password and with a store inside the backup."""
    text = decode((home.root / FILE_NAME).read_bytes())
    wanted = tomllib.loads(text)
    database = Path(
        wanted["gateway"].get("database", "").removeprefix("sqlite:///") or "gateway.db"
    )
    if not home.database.path or database.is_absolute() or ".." in database.parts:
        database = _RELOCATED_STORE
        wanted["gateway"]["database"] = url = f"sqlite:///{database}"
        text = _edited(text, "database", url, wanted)
    named_files, removed = set(), []
    for prefix, table, key in _text_settings(wanted):
        if key.endswith("_env") and table[key] and not secrets.is_variable_name(table[key]):
            table[key] = _REMOVED
            text = _edited(text, key, _REMOVED, wanted)
            removed.append(prefix + key)
        elif key.endswith("_file") or key == "known_hosts":
            named_files.add(Path(os.path.normpath(home.root / table[key])))
    # A URL that is no longer used may be left in a comment.
    cleaned = _URL_PASSWORD.sub(rf"\1\2{_REMOVED}", text)
    return Configuration(
        text=cleaned if _parses_to(cleaned, wanted) else text,
        database=database,
        named_files=named_files,
        removed=removed,
    )


def stray_credentials(root: Path) -> set[Path]:
    """What lies at the top of a home and may hold other programs' passwords.

    An installed home is also its user's home directory, where programs keep them in hidden files.
    """
    found = {path for pattern in (".*", *_CREDENTIALS) for path in root.glob(pattern)}
    named = Path(os.environ.get("PGPASSFILE", "")).absolute()
    return found | {named} if named.is_file() and named.is_relative_to(root) else found


def _text_settings(table: Table, prefix: str = "") -> Iterator[tuple[str, Table, str]]:
    """Each setting whose value is text: its table's dotted name, its table, and its key."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _text_settings(value, f"{prefix}{key}.")
        elif isinstance(value, str):
            yield prefix, table, key


def _edited(text: str, key: str, value: str, wanted: Table) -> str:
    """Gives `value` to the one setting called `key` that makes the text parse to `wanted`."""
    for found in re.finditer(rf"""{key}(?=["']?\s*=\s*({_STRING}))""", text, re.DOTALL):
        edited = f'{text[: found.start(1)]}"{value}"{text[found.end(1) :]}'
        if _parses_to(edited, wanted):
            return edited
    raise UsageError(f'{FILE_NAME}: to back up, write {key} on one line, as {key} = "..."')


def _parses_to(text: str, wanted: Table) -> bool:
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text) == wanted
    return False
