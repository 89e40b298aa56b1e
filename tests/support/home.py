"""A gateway home, driven through the real command line in this process."""

import io
import json
import sqlite3
import tomllib
from collections import Counter
from contextlib import closing, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

NOW = "2026-02-01T12:00:00"

CONFIG = """\
[gateway]
short_code = "CDS"
organisation_id = 1
settle_seconds = 0

[partners.ABC]
role = "shipper"
organisation_id = 101

[partners.DEF]
role = "shipper"
organisation_id = 102

[partners.DMS]
role = "dmsp"
organisation_id = 201

[partners.SGN]
role = "network"
organisation_id = 301
"""

# Files that a partner's file can bring about, besides its answer.
NOTICES = ("RSF", "RAT", "URN", "MBR", "HRS", "MRI")

# A read in force: its date, reading, volume in m³ and energy in kWh.
HeldRead = tuple[str, str, Decimal | None, Decimal | None]


@dataclass(frozen=True)
class Result:
    status: int
    out: str
    err: str


@dataclass(frozen=True)
class Home:
    path: Path
    url: str | None = None  # of its PostgreSQL database

    def configure(self, toml: str) -> None:
        """Appends tables to gateway.toml."""
        with (self.path / "gateway.toml").open("a", encoding="utf-8") as config:
            config.write(f"\n{toml}\n")

    def write(self, name: str, content: str | bytes) -> Path:
        """Writes a file under the home, with its line endings untouched."""
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def cli(self, *args: object, now: str = NOW, status: int | None = 0) -> Result:
        """Runs a command and requires its exit status, unless that is given as None."""
        from gateway.cli.app import run  # not needed by tests that only build files

        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err):
            code = run(["--home", str(self.path), "--now", now, *map(str, args)])
        result = Result(code, out.getvalue(), err.getvalue())
        assert "Traceback" not in result.err, result.err
        assert status in (None, code), f"{args} exited with {code}:\n{result.out}{result.err}"
        return result

    def json(self, *args: object, now: str = NOW, status: int | None = 0) -> Any:
        return json.loads(self.cli(*args, "--json", now=now, status=status).out)

    def load(self, kind: str, text: str, *, now: str = NOW, status: int | None = 0) -> Result:
        return self.cli("load", kind, self.write(f"{kind}.csv", text), now=now, status=status)

    def drop(self, partner: str, name: str, content: str | bytes) -> Path:
        return self.write(f"spool/partners/{partner}/inbox/{name}", content)

    def run(self, *, now: str = NOW) -> Result:
        return self.cli("run", "--once", now=now)

    def outbox(self, partner: str = "ABC") -> dict[str, str]:
        """The text of each file waiting for the partner, by name."""
        folder = self.path / "spool/partners" / partner / "outbox"
        return {path.name: path.read_bytes().decode() for path in sorted(folder.glob("*"))}

    def send(self, name: str, content: str | bytes, *, now: str = NOW) -> str:
        """Drops a file as the partner that it names, runs, and returns the answer."""
        partner = name[:3]
        before = self.outbox(partner)
        self.drop(partner, name, content)
        self.run(now=now)
        new = {
            name: text
            for name, text in self.outbox(partner).items()
            if name not in before and name[-3:] not in NOTICES
        }
        assert len(new) == 1, f"expected one answer, found {list(new)}"
        return new.popitem()[1]

    def query(self, sql: str) -> list[tuple]:
        if self.url:
            import psycopg

            with psycopg.connect(self.url) as connection:
                return connection.execute(sql).fetchall()
        with closing(sqlite3.connect(self.path / "gateway.db")) as connection:
            return connection.execute(sql).fetchall()

    def execute(self, sql: str) -> None:
        """Changes the store."""
        if self.url:
            import psycopg

            with psycopg.connect(self.url) as connection:
                connection.execute(sql)
        else:
            with closing(sqlite3.connect(self.path / "gateway.db")) as connection, connection:
                connection.execute(sql)

    def dump(self) -> dict[str, list[tuple]]:
        """Every row of the store."""
        from gateway.store.tables import metadata

        return {name: self.query(f"select * from {name}") for name in metadata.tables}

    def stored(self) -> dict[str, Counter]:
        """Every row, less the spool's random names. A file's row has the hash of its bytes."""
        from gateway.store.tables import metadata

        def rows(table) -> Counter:
            names = (f'"{c.name}"' for c in table.c if c.name not in ("claim", "staged_name"))
            return Counter(self.query(f"select {', '.join(names)} from {table.name}"))

        return {name: rows(table) for name, table in metadata.tables.items()}

    def enquire(self, mprn: int | str, *, now: str = NOW) -> Any:
        return self.json("enquire", mprn, now=now)

    def reads(self, mprn: int | str, *, now: str = NOW) -> list[HeldRead]:
        """The reads in force, oldest first."""
        return [
            (read["date"], read["reading"], exact(read["volume_m3"]), exact(read["energy_kwh"]))
            for read in self.enquire(mprn, now=now)["reads"]
        ]


def exact(text: str | None) -> Decimal | None:
    assert text is None or isinstance(text, str), "JSON decimals are strings"
    return None if text is None else Decimal(text)


def make_home(path: Path, url: str | None = None) -> Home:
    """An initialised home with shippers ABC and DEF, DM service provider DMS and network SGN."""
    return configured_home(path, CONFIG, url)


def configured_home(path: Path, config: str, url: str | None) -> Home:
    """A home as `gateway init` leaves it. With SQLite it is made directly, which is quicker."""
    from gateway.transport.spool import Spool  # not needed by tests that only build files

    home = Home(path, url)
    home.write("gateway.toml", config.replace("\n", f'\ndatabase = "{url}"\n', bool(url)))
    if url:
        home.cli("init")
    else:
        home.write("gateway.db", empty_store())
        Spool(path / "spool").create(tomllib.loads(config)["partners"])
    return home


@cache
def empty_store() -> bytes:
    """Migrating a store for each test would take a quarter of the suite's time."""
    with TemporaryDirectory() as folder:
        home = Home(Path(folder))
        home.write("gateway.toml", CONFIG)
        home.cli("init")
        return (home.path / "gateway.db").read_bytes()
