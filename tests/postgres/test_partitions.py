"""The SQL in docs/how-to/postgresql.md partitions `reads`, and nothing that the gateway does changes."""

import re
from contextlib import closing
from itertools import chain
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import Column, Text

from benchmarks import register
from benchmarks.outcome import differences, facts
from gateway.store import tables
from gateway.store.database import Database
from tests.support import files as f
from tests.support.home import Home
from tests.support.responses import verdicts

PAGE = Path(__file__).parents[2] / "docs/how-to/postgresql.md"
ALL_READS = "SELECT * FROM reads ORDER BY mprn, day, position"
OUTBOX = "spool/partners/ABC/outbox"
LATER = "2026-02-27T12:00:00"
PARTITIONS = "SELECT inhrelid::regclass::text FROM pg_inherits WHERE inhparent = 'reads'::regclass"
# What dropping the old table would take with it, unless the SQL makes it again.
ATTACHED = """
    SELECT indexname FROM pg_indexes WHERE tablename = 'reads'
    UNION ALL SELECT tgname FROM pg_trigger WHERE tgrelid = 'reads'::regclass
    UNION ALL SELECT pg_get_constraintdef(oid) FROM pg_constraint
        WHERE conrelid = 'reads'::regclass
    ORDER BY 1"""
OUTLIERS = 11, 9999999999  # MPRNs below and above all that were there at the partitioning


def partition(home):
    section = PAGE.read_text(encoding="utf-8").partition("## Partition `reads`")[2]
    with psycopg.connect(home.url, autocommit=True) as connection:
        connection.execute(re.search(r"```sql\n(.*?)```", section, re.DOTALL)[1])


def read(number, when, advance, reason="N"):
    """So many units on from the point's opening read."""
    point = register.point(number)
    reading = f"{(point.reading + advance) % 10**point.dials:0{point.dials}}"
    return f.u01(when, reading, mprn=point.mprn, serial=point.serial, reason=reason)


def play(home):
    """Inserts, replaces, revalues and withdraws reads in every partition, and bills them."""
    home.load("supply-points", f.table(*map(f.point, OUTLIERS)))
    days = (f.each_day("2026-02-02", "2026-02-27", ldz=ldz, cv=39) for ldz in register.LDZS[1:])
    home.load("calorific-values", f.table(*chain(*days)), now=LATER)
    home.cli("job", "aq", now="2026-02-11T12:00:00")
    home.cli("job", "gas-invoice", "--date", "2026-02-07", now=LATER)

    held = dict(home.query("SELECT mprn, sum(advance)::bigint FROM reads GROUP BY mprn"))
    advances = {n: held[register.point(n).mprn] or 0 for n in range(240)}
    new = [read(n, "2026-02-25", advance + 40) for n, advance in advances.items()]
    new += [f.u01("2026-02-25", "01300", mprn=mprn) for mprn in OUTLIERS]
    replaced = [read(n, "2026-02-25", advance + 45, "R") for n, advance in advances.items()]
    for generation, reads in enumerate((new, replaced), 2):
        text = f.umr(*reads, generation=generation, created=LATER[:10])
        home.drop("ABC", f.name("UMR", generation), text)
        home.run(now=LATER)
        answer = (home.path / OUTBOX / f"CDS01.PN{generation:06}.URS").read_text()
        assert verdicts(answer).count("accepted") > 120

    late = f.calorific_values("2026-02-02", "2026-02-27", 39, register.LDZS[0])
    home.load("calorific-values", late, now=LATER)
    why = "--reason", "Misread", "--operator", "Operator"
    first, last = register.point(0), register.point(238)
    home.cli("correct", "withdraw-read", first.mprn, "--date", "2026-02-25", *why, now=LATER)
    reading = "--date", "2026-02-25", "--reading", last.reading + advances[238] + 50
    home.cli("correct", "read", last.mprn, *reading, *why, now=LATER)

    for job in ("estimate-reads", "must-reads", "check-reads", "read-performance", "transfers"):
        home.cli("job", job, now=LATER)
    home.cli("job", "gas-invoice", now="2026-03-07T16:00:00")
    home.cli("recalculate", now="2026-03-07T16:00:00")


def held_by(home):
    """Its rows and files, less the partitions' own copies of what `reads` shows."""
    found = facts(home.path, home.url, calendar=True)
    return +type(found)({k: n for k, n in found.items() if not re.fullmatch(r"reads_\d+", k[0])})


@pytest.mark.parametrize("path", ["rows", "columnar"])
def test_a_partitioned_home_does_what_a_plain_one_does(path, billable, postgres, tmp_path, request):
    plain, parted = (billable(tmp_path / n, postgres.new_database()) for n in ("plain", "parted"))
    partition(parted)
    assert parted.query(ATTACHED) == plain.query(ATTACHED)
    sizes = parted.query("SELECT count(DISTINCT mprn) FROM reads GROUP BY tableoid")
    assert sizes == [(30,)] * 8

    play(plain)
    if path == "columnar":
        request.getfixturevalue("columnar")
    play(parted)
    assert differences(held_by(parted), held_by(plain)) == []
    assert {"URS", "NRL", "ASP", "AML"} <= {p.suffix[1:] for p in (parted.path / OUTBOX).iterdir()}
    assert parted.query("SELECT count(*) > 120 FROM superseded_reads") == [(True,)]

    backup = Home(tmp_path / "backup")
    parted.cli("backup", backup.path, now=LATER)
    assert Home(backup.path / "store").dump()["reads"] == plain.query(ALL_READS)
    assert backup.enquire(OUTLIERS[1], now=LATER) == plain.enquire(OUTLIERS[1], now=LATER)


def test_the_schema_is_the_migrations_own_and_takes_another(billable, postgres, tmp_path):
    home = billable(tmp_path / "home", postgres.new_database())
    partition(home)
    partitions = {name for (name,) in home.query(PARTITIONS)}
    options = {"include_name": lambda name, kind, _: name not in partitions}
    with closing(Database(home.url)) as database, database.writing() as connection:
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, tables.metadata) == []
        Operations(context).add_column("reads", Column("remark", Text))
    assert home.query("SELECT DISTINCT remark FROM reads_8") == [(None,)]


def test_an_empty_store_can_be_partitioned_and_then_loaded(home):
    partition(home)
    home.load("supply-points", f.table(f.point()))
    assert len(home.reads(f.MPRN)) == 1
