"""A home whose commands run as subprocesses."""

import os
import shutil
import sqlite3
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from benchmarks.measure import Usage, measure
from benchmarks.service import Service, started

TODAY = date(2026, 2, 1)
SHIPPER = "ABC"
ORGANISATIONS = {SHIPPER: 101, "DEF": 102}
ORGANISATION = ORGANISATIONS[SHIPPER]

_GATEWAY = """\
[gateway]
short_code = "CDS"
organisation_id = 1
settle_seconds = {}
"""
_PARTNER = """
[partners.{}]
role = "shipper"
organisation_id = {}
"""


@dataclass(frozen=True)
class Home:
    path: Path
    today: date = TODAY

    @classmethod
    def create(
        cls, path: Path, *, partners: Iterable[str] = (SHIPPER,), settle_seconds: int = 0
    ) -> "Home":
        tables = "".join(_PARTNER.format(code, ORGANISATIONS[code]) for code in partners)
        return cls.configured(path, _GATEWAY.format(settle_seconds) + tables)

    @classmethod
    def configured(cls, path: Path, config: str) -> "Home":
        """A new home with that gateway.toml."""
        shutil.rmtree(path, ignore_errors=True)
        path.mkdir(parents=True)
        (path / "gateway.toml").write_text(config)
        home = cls(path)
        home.gateway("init")
        return home

    @property
    def inbox(self) -> Path:
        return self.inbox_of(SHIPPER)

    def inbox_of(self, partner: str) -> Path:
        return self.path / "spool/partners" / partner / "inbox"

    @property
    def outbox(self) -> Path:
        return self.path / "spool/partners" / SHIPPER / "outbox"

    def gateway(self, *args: str | Path) -> Usage:
        print("gateway", *args, file=sys.stderr)
        return measure(self._command(*args), self.path / "last-command.log")

    def serving(self, *args: str, **environment: str) -> AbstractContextManager[Service]:
        return started(self._command(*args or ("run",)), self.path / "service.log", environment)

    def _command(self, *args: str | Path) -> list[str]:
        options = ["--home", str(self.path), "--now", f"{self.today}T12:00:00"]
        return [sys.executable, "-m", "gateway", *options, *map(str, args)]

    def count(self, rows: str) -> int:
        """The rows of a table in its SQLite store. `rows` may end with a WHERE clause."""
        with closing(sqlite3.connect(self.path / "gateway.db")) as connection:
            (found,) = connection.execute(f"select count(*) from {rows}").fetchone()
        return int(found)

    def copy(self, path: Path) -> "Home":
        shutil.rmtree(path, ignore_errors=True)
        shutil.copytree(self.path, path, copy_function=copy_to_disk)
        return Home(path)


def copy_to_disk(source: str | Path, target: str | Path) -> None:
    """Flushes the copy, or the gateway's first commit would be charged for it."""
    with Path(shutil.copy2(source, target)).open("rb") as file:
        os.fsync(file.fileno())


def write_lines(path: Path, lines: Iterable[str]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path
