"""Which reads the fast path takes, and that it stores each as `validate_read` would.

Half of its conditions are in the query `last_reads`, so the points pass through one small store.
"""

import polars as pl
import pytest

from gateway.models.reads import Submission
from gateway.models.register import Read
from gateway.rules.reads.fast_path import simple_reads
from gateway.store.database import Database
from gateway.store.last_reads import last_reads
from gateway.store.register import add_points
from tests.rules.builders import (
    ACCEPTED,
    MPRN,
    context,
    device,
    estimated,
    held,
    point,
    sent,
    terms,
    transfer,
    verdict,
)
from tests.support.home import empty_store

CLASSES = {"DLC": 1, "UDR": 2, "UBR": 3, "UMR": 4}
# Its inner tolerance is 30 to 300 units a day, and its outer 1,950.
CLASS_3 = terms(supply_class=3, aq=100_000)
NO_GAP = {"longest_gap": 0, "smaller_annual_gap_days": 0}


@pytest.fixture(scope="module")
def last_reads_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "gateway.db"
    path.write_bytes(empty_store())
    database = Database(path)

    def query(supply_point, reads, file_type):
        with database.dry_run() as connection:
            add_points(connection, [supply_point])
            return last_reads(connection, reads, "ABC", CLASSES[file_type], context().horizon)

    yield query
    database.close()


@pytest.fixture
def passed(last_reads_of):
    """The rows that the fast path makes of ABC's reads on 1 February 2026."""

    def rows(supply_point, *reads, file_type="UMR", **parameters):
        types = dict.fromkeys(Submission._fields, pl.String)
        types |= dict.fromkeys(("mprn", "day", "line"), pl.Int64)
        frame = pl.DataFrame(reads, schema=types, orient="row")
        last = last_reads_of(supply_point, frame, file_type)
        return simple_reads(frame, last, CLASSES[file_type], context(**parameters)).to_dicts()

    return rows


@pytest.fixture
def taken(passed):
    """How many of the reads pass before the first that does not."""

    def count(supply_point, *reads, file_type="UMR", **parameters):
        reads = [read._replace(line=line) for line, read in enumerate(reads)]
        rows = passed(supply_point, *reads, file_type=file_type, **parameters)
        rows = [row for at, row in enumerate(rows) if row["line"] == at]
        for row, read in zip(rows, reads, strict=False):
            del row["after_line"]
            assert verdict(supply_point, read, file_type=file_type, **parameters) == ACCEPTED
            assert Read(**row) == supply_point.reads[-1]
        return len(rows)

    return count


@pytest.mark.parametrize(
    ("read", "count"),
    [
        (sent("2026-01-26", 4000), 1),
        (sent("2026-01-25", 4000), 0),  # under 25 days from the last
        (sent("2026-02-01", 4000), 1),
        (sent("2026-02-02", 4000), 0),
        (sent("2026-01-31", 1599), 0),
        (sent("2026-01-31", 1600), 1),
        (sent("2026-01-31", 10_000), 1),
        (sent("2026-01-31", 10_001), 0),
        (sent("2026-01-31", 999), 0),
        (sent("2026-01-31", "4000"), 0),
        (sent("2026-01-31", "004000"), 0),
        (sent("2026-01-31", 4000, mprn=MPRN + 1), 0),
        *((sent("2026-01-31", 4000, serial=serial), 0) for serial in ("A1", "g4a001")),
        *((sent("2026-01-31", 4000, reason=reason), 0) for reason in "COR"),
        *((sent("2026-01-31", 4000, source=source), int(source != "Q")) for source in "EQR"),
        (sent("2026-01-31", 4000, verified="Y"), 0),
        (sent("2026-01-31", 4000, converter_serial="C1"), 0),
        (sent("2026-01-31", 4000, corrected="004000"), 0),
    ],
)
def test_only_an_ordinary_read_is_taken(taken, read, count):
    assert taken(point(), read) == count


@pytest.mark.parametrize(("on", "count"), [("2026-01-06", 0), ("2026-01-07", 1)])
def test_a_late_read_is_left(taken, on, count):
    assert taken(point(reads=[held("2025-12-01", 1000)]), sent(on, 4000)) == count


def test_a_rollover_is_taken(taken):
    supply_point = point(reads=[held("2026-01-01", 99_000)])
    assert taken(supply_point, sent("2026-01-31", 2000, round_the_clock="1")) == 1


@pytest.mark.parametrize(
    "histories",
    [
        {"converters": [device(serial="C1")]},
        {"meters": [device(removed="2026-01-01")]},
        {"transfers": [transfer("2020-01-01")]},
    ],
)
def test_an_unusual_point_is_left(taken, histories):
    assert taken(point(**histories), sent("2026-01-31", 4000)) == 0


@pytest.mark.parametrize("change", [{"shipper": "DEF"}, {"supply_class": 2}])
def test_reads_are_left_from_the_day_that_the_terms_change(taken, change):
    later = terms("2026-01-04", supply_class=3, aq=100_000)._replace(**change)
    reads = [sent(f"2026-01-0{n}", 900 + 100 * n) for n in (2, 3, 4, 5)]
    assert taken(point(CLASS_3, later), *reads, file_type="UBR") == 2


def test_a_read_dated_after_the_point_was_lost_is_left(taken):
    supply_point = point(terms(), terms("2026-01-29", shipper="DEF"))
    assert taken(supply_point, sent("2026-01-28", 3700), sent("2026-02-01", 4100), **NO_GAP) == 1


@pytest.mark.parametrize(("on", "count"), [("2026-01-30", 0), ("2026-01-31", 1)])
def test_with_no_gap_required_a_read_must_still_be_after_the_last(taken, on, count):
    assert taken(point(reads=[held("2026-01-30", 1000)]), sent(on, 1100), **NO_GAP) == count


@pytest.mark.parametrize(
    ("live", "aq", "used", "count"),
    [
        ("2026-02-06", 18_250, 4500, 1),  # 300% of 50 kWh a day, for 30 days
        ("2026-02-06", 18_250, 4501, 0),
        ("2026-02-07", 18_250, 4501, 1),
        ("2026-02-06", 73_000, 18_000, 1),
        ("2026-02-07", 73_000, 18_000, 0),
    ],
)
def test_a_revised_aq_counts_from_five_days_before_it_is_live(taken, live, aq, used, count):
    assert taken(point(terms(), terms(live, aq=aq)), sent("2026-01-31", 1000 + used)) == count


def test_a_class_3_point_whose_soq_moves_with_its_aq_is_left(taken):
    supply_point = point(CLASS_3, terms("2026-02-06", supply_class=3, aq=80_000, soq=240))
    read = sent("2026-01-02", 1270)  # within the old SOQ, and above the new
    assert taken(supply_point, read, file_type="UBR") == 0
    assert verdict(supply_point, read, file_type="UBR") == "MRE01029"


@pytest.mark.parametrize(
    ("readings", "inner", "count"),
    [
        ({2: 1100, 3: 1200, 4: 1300}, True, 3),
        ({2: 1100, 4: 1300}, True, 1),  # a day is missing
        ({1: 1100}, True, 0),
        ({2: 1100, 3: 1500, 4: 1600}, True, 1),
        ({2: 1100, 3: 1500, 4: 1500}, False, 3),
        ({2: 1100, 3: 1099}, False, 1),
        ({2: 2950, 3: 4901}, False, 1),
    ],
)
def test_a_class_3_batch_is_taken_up_to_its_first_odd_day(taken, readings, inner, count):
    reads = [sent(f"2026-01-0{n}", reading) for n, reading in readings.items()]
    assert taken(point(CLASS_3), *reads, file_type="UBR", class_3_inner_tolerance=inner) == count


def test_once_a_read_is_left_so_are_the_meters_later_ones(taken):
    reads = sent("2026-01-27", 3600, reason="C"), sent("2026-01-31", 4000)
    assert taken(point(), *reads) == 0


def test_a_read_after_an_estimate_is_left_to_the_validator(taken):
    supply_point = point(CLASS_3, reads=[estimated("2026-01-01", 1000)])
    reads = sent("2026-01-02", 1000), sent("2026-01-03", 1000)
    assert taken(supply_point, *reads, file_type="UBR") == 0


@pytest.mark.parametrize(("supply_class", "file_type"), [(1, "DLC"), (2, "UDR")])
def test_daily_metered_reads_are_all_left(taken, supply_class, file_type):
    supply_point = point(terms(supply_class=supply_class), reads=[held("2026-01-30", 1000)])
    assert taken(supply_point, sent("2026-01-31", 1100), file_type=file_type) == 0


def test_a_read_after_one_that_is_left_passes_on_condition_that_it_follows_it(passed):
    reads = sent("2026-01-03", 1500)._replace(line=7), sent("2026-01-04", 1650)._replace(line=9)
    (row,) = passed(point(CLASS_3), *reads, file_type="UBR")
    assert (row["line"], row["after_line"], row["energy"]) == (9, 7, 150_000)


@pytest.mark.parametrize(("used", "count"), [(10**6, 1), (10**11, 0)])
def test_figures_that_might_overflow_are_left(taken, used, count):
    meter = device(dials=12)
    supply_point = point(terms(aq=used * 12), meters=[meter])
    assert taken(supply_point, sent("2026-01-31", f"{1000 + used:012}")) == count
