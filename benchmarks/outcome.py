"""All that a home holds, in a form that two runs over the same files must agree on."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from sqlalchemy import NullPool, create_engine, inspect, text

# A row of a table, or a file with its bytes. It is counted, so that a repeat shows.
Fact = tuple[str, object]

_CALENDAR_TABLES = {
    "job_runs",
    "schedule",
    "open_jobs",
    "job_ranges",
    "job_findings",
    "job_changes",
}
_INCIDENTAL_TABLES = {"turns"}
_INCIDENTAL_COLUMNS = {"id", "claim", "staged_name", "attempts"}
_FILE_COLUMNS = {"file_id", "answers", "superseded_by", "sent_file_id", "answer_file_id"}


def facts(home: Path, url: str | None = None, *, calendar: bool = False) -> Counter[Fact]:
    """The store's rows, the spool's files, and anything left in staging.

    `url` is that of a PostgreSQL store. Only with `calendar` must the same jobs have run.
    """
    found = Counter(_rows(url or f"sqlite:///{home / 'gateway.db'}", calendar))
    found.update(_files(home))
    found.update((_place(home, path), "left behind") for path in leftovers(home))
    return found


def collect(home: Path, partner: str = "*") -> Counter[Fact]:
    """Empties the outboxes as the partners would, and returns what was in them."""
    taken: Counter[Fact] = Counter()
    for path in home.glob(f"spool/partners/{partner}/outbox/*"):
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
    """What is in staging."""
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


def _rows(url: str, calendar: bool) -> Iterator[Fact]:
    """Files are named and not numbered, because their numbers depend on which came first."""
    engine = create_engine(url.replace("postgresql:", "postgresql+psycopg:"), poolclass=NullPool)
    with engine.connect() as store:
        files = store.execute(text("SELECT id, partner, name, state FROM files"))
        names = {file.id: f"{file.partner} {file.name} {file.state}" for file in files}
        left_out = _INCIDENTAL_TABLES | (set() if calendar else _CALENDAR_TABLES)
        for table in set(inspect(store).get_table_names()) - left_out:
            for row in map(dict, store.execute(text(f"SELECT * FROM {table}")).mappings()):
                if calendar or row.get("direction") != "job":
                    row |= {c: names.get(row[c], row[c]) for c in _FILE_COLUMNS & row.keys()}
                    yield table, tuple(i for i in row.items() if i[0] not in _INCIDENTAL_COLUMNS)


def _files(home: Path) -> Iterator[Fact]:
    for folder in ("partners", "archive", "rejected"):
        for path in (home / "spool" / folder).rglob("*"):
            if path.is_file():
                yield _place(home, path), path.read_bytes()


def _place(home: Path, path: Path) -> str:
    return path.relative_to(home).as_posix()
