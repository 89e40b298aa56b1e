"""A home with one shipper, whose commands run as measured subprocesses."""

import os
import shutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from benchmarks.measure import Usage, measure

TODAY = date(2026, 2, 1)
SHIPPER = "ABC"
ORGANISATION = 101

_CONFIG = f"""\
[gateway]
short_code = "CDS"
organisation_id = 1
settle_seconds = 0

[partners.{SHIPPER}]
role = "shipper"
organisation_id = {ORGANISATION}
"""


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def create(cls, path: Path) -> "Home":
        shutil.rmtree(path, ignore_errors=True)
        path.mkdir(parents=True)
        (path / "gateway.toml").write_text(_CONFIG)
        home = cls(path)
        home.gateway("init")
        return home

    @property
    def inbox(self) -> Path:
        return self.path / "spool/partners" / SHIPPER / "inbox"

    @property
    def outbox(self) -> Path:
        return self.path / "spool/partners" / SHIPPER / "outbox"

    def gateway(self, *args: str | Path) -> Usage:
        print("gateway", *args, file=sys.stderr)
        options = ["--home", str(self.path), "--now", f"{TODAY}T12:00:00"]
        command = [sys.executable, "-m", "gateway", *options, *map(str, args)]
        return measure(command, self.path / "last-command.log")

    def copy(self, path: Path) -> "Home":
        shutil.rmtree(path, ignore_errors=True)
        shutil.copytree(self.path, path, copy_function=_copy_to_disk)
        return Home(path)


def _copy_to_disk(source: str, target: str) -> None:
    """Flushes the copy, or the gateway's first commit would be charged for it."""
    with Path(shutil.copy2(source, target)).open("rb") as file:
        os.fsync(file.fileno())


def write_lines(path: Path, lines: Iterable[str]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path
