"""A large file of supply points gives the same rows, warnings and problems as a small one."""

import csv
import io
import re
import subprocess
import sys
from datetime import date

import pytest

from gateway.loaders.supply_points import frame_loader
from gateway.loaders.supply_points.rows import COLUMNS, NO_METER
from gateway.store.engine import frames
from tests.support.files import nth_mprn, point, table

pytestmark = pytest.mark.slow

TABLES = "sites", "registrations", "meters", "converters", "reads", "stale"
CONVERTER = {"converter_serial": "C1", "converter_dials": 6, "converter_reading": 5000}
EVERY_COLUMN = {
    "supplier": "Sup",
    "read_frequency": "M",
    "soq": 103,
    "network": "sgn",
    "euc": "sc:e2501bnd",
    "exit_zone": "sc1",
    "dmsp": "DMS",
    "derived_reads": "Y",
    "igt": "gtc",
    "domestic": "yes",
    "prepayment": "N",
    "manufacturer": "Acme",
    "model": "H6",
    "multiplication_factor": "0.29",
    "conversion_factor": "1.01",
    "meter_asset_manager": "mam",
    "meter_asset_provider": "map",
    "installation_date": "2020-02-29",
    "confirmation_date": "2025-06-01",
    "confirmation_reference": 9876543210,
}
ORDINARY = [
    {},
    EVERY_COLUMN,
    {"confirmation_date": "15/01/2026"},
    {"class": "Class 3", "soq": 200},
    {"aq": 293_000},
    {"aq": " 12 000 ", "reading": "7.0", "meter_serial": "'=é1 "},
    {"dials": 12, "reading": 10**12 - 1, "units": "ft3"},
    {"shipper": "zzz", "ldz": "QQ", "dmsp": "YYY"},
    {"postcode": "KY8 3AB"},
    {"notes": 'two\nlines, "quoted"', "manufacturer": 'A, "B"; C'},
]
UNUSUAL = [
    {"shipper": "XXX", "ldz": "RR", **CONVERTER},
    {"read_frequency": "6", "shipper": "ZZZ"},
    dict.fromkeys(NO_METER, ""),
    {"class": 2, "soq": 500},
    {"class": 1, "soq": 10**6, "aq": 10**8, "dmsp": "DMS"},
    EVERY_COLUMN | {"dials": 4},
    EVERY_COLUMN | {"dials": 4, "meter_serial": "OTHER"},
]
BAD = [
    {"aq": 0},
    {"aq": "9" * 19},
    {"aq": ""},
    {"aq": 10**8},
    {"aq": 293_000, "read_frequency": "annual"},
    {"read_frequency": "weekly"},
    {"class": 3},
    {"class": 3, "soq": 200, "read_frequency": "annual"},
    {"reading": 100_000},
    {"meter_serial": "1E+10"},
    {"meter_serial": "S" * 15},
    {"meter_serial": "A\nB"},
    {"installation_date": "2026-01-02"},
    {"converter_units": "imperial"},
    *({column: ""} for column in ("meter_serial", "dials", "units", "reading", "read_date")),
]


def points(*changes, first=1):
    return [point(nth_mprn(n), **change) for n, change in enumerate(changes, first)]


def as_csv(rows, delimiter=","):
    text, headings = io.StringIO(), dict.fromkeys(column for row in rows for column in row)
    writer = csv.DictWriter(text, list(headings), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


@pytest.fixture
def by_columns(monkeypatch):
    """The MPRNs that have been inserted as frames."""
    mprns, add = [], frame_loader.add_point_frames

    def noting(connection, stored):
        mprns.extend(stored["sites"]["mprn"])
        add(connection, stored)

    monkeypatch.setattr(frame_loader, "add_point_frames", noting)
    return mprns


@pytest.fixture
def both_ways(home, monkeypatch):
    """Loads a file by rows and by columns, requires the same outcome, and returns its output."""
    home.load(
        "meter-models", "manufacturer,model,dials,units,multiplication_factor\nAcme,H6,5,M,0.29"
    )
    # With days already invoiced, a point that opens among them leaves a stale mark.
    invoiced = date(2026, 1, 10).toordinal()
    columns = "kind, last, first, file_id"
    home.execute(f"insert into invoice_runs ({columns}) values ('gas', {invoiced}, 1, 1)")

    def outcome(large_from, path, options, held):
        for name in TABLES:
            home.execute(f"delete from {name}")
        home.execute("delete from files where file_type = 'supply-points'")
        monkeypatch.setattr("gateway.columnar.LARGE_FROM", 10**9)
        if held:
            home.load("supply-points", as_csv(held))
        monkeypatch.setattr("gateway.columnar.LARGE_FROM", large_from)
        result = home.cli("load", "supply-points", path, *options, status=None)
        for name in TABLES[:-1]:  # a file's id differs from run to run
            home.execute(f"update {name} set file_id = file_id - (select max(id) from files)")
        said = re.sub(r".*load\.finished.*", "", result.out + result.err)  # it has the time
        return said, {
            name: sorted(home.query(f"select * from {name}"), key=repr) for name in TABLES
        }

    def load(content, *options, held=()):
        path = home.write("given.csv", content)
        expected = outcome(10**9, path, options, held)
        assert outcome(0, path, options, held) == expected
        return expected[0]

    return load


def test_the_cases_cover_every_column_of_an_ordinary_point():
    assert {*point(), *EVERY_COLUMN} == {c for c in COLUMNS if not c.startswith("converter_")}


@pytest.mark.parametrize(
    ("batch", "delimiter", "encoding"),
    [(100, ",", "utf-8"), (4, ";", "utf-16"), (7, "|", "cp1252")],
)
def test_a_mixed_file(home, both_ways, by_columns, monkeypatch, batch, delimiter, encoding):
    monkeypatch.setattr("gateway.tabular.table.BATCH_ROWS", batch)
    rows = points(*ORDINARY, *UNUSUAL)[::-1]
    repeated, held = points({}, first=50), points({}, first=60)
    text = as_csv([*repeated, *repeated, *rows, *held, *repeated], delimiter)
    output = both_ways(f"Our portfolio\n{text}\nTotal\n".encode(encoding), held=held)
    assert "meters differ from model ACME H6 (2 rows" in output
    assert "shipper ZZZ is not a partner with that role in gateway.toml (2 rows" in output
    stale = {mprn for (mprn,) in home.query("select mprn from stale")}
    assert nth_mprn(1) in stale
    assert nth_mprn(3) not in stale  # it is confirmed from after the invoice
    assert sorted(by_columns) == [row["mprn"] for row in points(*ORDINARY)]


def test_bad_rows_refuse_the_file_alike(home, both_ways):
    output = both_ways(as_csv(points(*ORDINARY, *BAD[:8])))
    assert "8 problems" in output
    assert home.query("select mprn from sites") == []


def test_bad_rows_are_left_out_alike(home, both_ways):
    rows = [*points(*BAD, {}, {}), *points({"aq": 5}, first=len(BAD) + 1)]
    output = both_ways(as_csv(rows), "--bad-rows", home.path / "bad.csv")
    assert f"Left out: {len(BAD) + 2} bad rows" in output


def test_a_correction_beside_new_points(home, both_ways, by_columns):
    both_ways(as_csv(points({"aq": 5}, {})), "--correct", held=points({}))
    assert home.query("select aq from registrations order by mprn") == [(5,), (36500,)]
    assert by_columns == [nth_mprn(2)]


def test_every_row_is_stored_whatever_the_length_of_its_statement(both_ways, by_columns):
    count = 2_000 + 40 + 3
    both_ways(as_csv(points(*({"aq": n + 1, "meter_serial": f"S{n}"} for n in range(count)))))
    assert len(by_columns) == count


@pytest.fixture
def after_plain_rows(monkeypatch):
    """Makes a file whose lines come after the top rows, in and between batches of plain ones."""
    monkeypatch.setattr("gateway.tabular.table.BATCH_ROWS", 50)

    def text(*odd):
        headings, *lines = table(
            *points(*[{"model": "M", "conversion_factor": 1}] * 400)
        ).splitlines()
        for place, change in enumerate(odd):
            lines[160 + 50 * place] = change(lines[160 + 50 * place], headings)
        return "\r\n".join([headings, *lines])

    return text


@pytest.mark.parametrize(
    ("odd", "said"),
    [
        (
            [lambda line, _: line.replace(",", ", "), lambda _, headings: headings, lambda *_: ""],
            "a repeat of the headings was left out (row 212)",
        ),
        (
            [lambda line, _: line.removesuffix(",1"), lambda *_: "Total,,,9,,,,,,,,"],
            "a totals row was left out (row 212)",
        ),
        (
            [lambda line, _: line.replace("SC", '"SC\n"'), lambda line, _: line.replace("SC", "?")],
            "row 212, column ldz",
        ),
        ([lambda line, _: line + ",more"], "row 162, value 'more'"),
        ([lambda line, _: line, lambda line, _: '"' + line], "row 212: not valid CSV"),
    ],
)
def test_odd_lines_among_plain_ones(both_ways, after_plain_rows, odd, said):
    assert said in both_ways(after_plain_rows(*odd))


def test_plain_lines_can_show_the_decimal_mark(home, both_ways, after_plain_rows):
    text = after_plain_rows(lambda line, _: line + "^02", lambda line, _: line + "^020")
    both_ways(text.replace(",", ";").replace("^", ","))
    assert len(home.query("select mprn from meters where conversion_factor = 1020000")) == 2


def test_a_failed_insert_loads_nothing(home, columnar, monkeypatch):
    insert = frames.insert_frame

    def failing(connection, into, frame, **how):
        if into.name == "reads" and nth_mprn(2) in frame["mprn"]:
            raise OSError(28, "No space left on device")
        insert(connection, into, frame, **how)

    monkeypatch.setattr("gateway.tabular.table.BATCH_ROWS", 1)
    monkeypatch.setattr(frames, "insert_frame", failing)
    assert "No space" in home.load("supply-points", table(*points({}, {})), status=1).err
    assert home.query("select mprn from sites") == []


def test_importing_the_loader_does_not_import_polars():
    code = "import sys, gateway.loaders.supply_points; assert 'polars' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
