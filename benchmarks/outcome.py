"""All that a home holds, in a form that two runs over the same files must agree on."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

# A row of a table, or a file with its bytes. It is counted, so that a repeat shows.
Fact = tuple[str, object]

_CALENDAR_TABLES = {"job_runs", "schedule"}
_INCIDENTAL_COLUMNS = {"id", "claim", "staged_name", "attempts"}
_FILE_COLUMNS = {"file_id", "answers", "superseded_by"}


def facts(home: Path) -> Counter[Fact]:
    """The store's rows, the spool's files, and anything left in staging."""
    found = Counter(_rows(home))
    found.update(_files(home))
    found.update((_place(home, path), "left behind") for path in leftovers(home))
    return found


def collect(home: Path) -> Counter[Fact]:
    """Empties the outboxes as the partners would, and returns what was in them."""
    taken: Counter[Fact] = Counter()
    for path in home.glob("spool/partners/*/outbox/*"):
        taken[_place(home, path), path.read_bytes()] += 1
        path.unlink()
    return taken


def differences(found: Counter[Fact], expected: Counter[Fact]) -> list[str]:
    return [
        f"{kind}: {place} {value!r:.400}"
        for kind, odd in (("lost", expected - found), ("extra", found - expected))
        for place, value in odd.elements()
    ]


def leftovers(home: Path) -> list[Path]:
    return list(home.glob("spool/staging/*/*"))


def is_mid_file(home: Path) -> bool:
    """Whether a file is somewhere between its claim and the record of its answer's delivery."""
    if leftovers(home):
        return True
    # Read-only, or closing would checkpoint a log that the gateway is meant to recover.
    with closing(sqlite3.connect(f"{(home / 'gateway.db').as_uri()}?mode=ro", uri=True)) as store:
        return bool(store.execute("SELECT 1 FROM outbox WHERE state = 'staged'").fetchall())


def is_drained(home: Path) -> bool:
    return not any(home.glob("spool/partners/*/inbox/*")) and not is_mid_file(home)


def _rows(home: Path) -> Iterator[Fact]:
    """Files are named and not numbered, because calendar jobs take numbers in between."""
    with closing(sqlite3.connect(home / "gateway.db")) as store:
        store.row_factory = sqlite3.Row
        names = dict(
            store.execute("SELECT id, printf('%s %s %s', partner, name, state) FROM files")
        )
        tables = store.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        for table in {name for (name,) in tables} - _CALENDAR_TABLES:
            for row in map(dict, store.execute(f"SELECT * FROM {table}")):
                if row.get("direction") != "job":
                    row |= {c: names.get(row[c], row[c]) for c in _FILE_COLUMNS & row.keys()}
                    yield table, tuple(i for i in row.items() if i[0] not in _INCIDENTAL_COLUMNS)


def _files(home: Path) -> Iterator[Fact]:
    for folder in ("partners", "archive", "rejected"):
        for path in (home / "spool" / folder).rglob("*"):
            if path.is_file():
                yield _place(home, path), path.read_bytes()


def _place(home: Path, path: Path) -> str:
    return path.relative_to(home).as_posix()
