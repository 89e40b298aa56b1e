"""Each side of the limits on a read's date, serial and digits, and on a file's failures."""

import pytest

from tests.support.files import (
    MPRN,
    SERIAL,
    day,
    meter,
    name,
    nth_mprn,
    point,
    readg,
    table,
    transaction,
    u01,
    umr,
)
from tests.support.home import Home
from tests.support.responses import ACCEPTED, rows, totals, verdicts
from tests.support.sending import send_reads, send_work


@pytest.mark.parametrize(
    ("now", "verdict"),
    [
        ("2026-01-30T23:59:59", "GWY00004"),
        ("2026-01-31T12:00:00", ACCEPTED),
        ("2026-02-25T23:59:59", ACCEPTED),
        ("2026-02-26T00:00:00", "MRE00489"),
    ],
)
def test_a_read_is_taken_from_its_own_day_to_25_days_after(
    home: Home, now: str, verdict: str
) -> None:
    home.load("supply-points", table(point()))
    assert send_reads(home, u01("2026-01-31", "01300"), now=now) == [verdict]


def test_the_deadline_ends_at_midnight_in_uk_summer_time(home: Home) -> None:
    home.load("supply-points", table(point(), point(nth_mprn(1))))
    first, second = (u01("2026-03-10", "01600", mprn=mprn) for mprn in (MPRN, nth_mprn(1)))
    assert send_reads(home, first, now="2026-04-04T22:59:59+00:00") == [ACCEPTED]
    assert send_reads(home, second, generation=2, now="2026-04-04T23:00:00+00:00") == ["MRE00489"]


@pytest.mark.parametrize(
    ("columns", "gap"),
    [
        ({"aq": 73_200}, 25),
        ({"aq": 73_201}, 14),
        ({"aq": 292_999}, 14),
        ({"aq": 293_000}, 7),
        ({"aq": 73_200, "read_frequency": "monthly"}, 7),
    ],
)
@pytest.mark.parametrize("side", [1, -1], ids=["after", "before"])
def test_the_gap_between_reads(home: Home, columns: dict[str, int], gap: int, side: int) -> None:
    def read(offset: int) -> str:
        used = (60 + offset) * columns["aq"] // (365 * 11)  # about what the AQ predicts
        return u01(day("2026-03-02", offset), f"{1000 + used:05}")

    def noon(offset: int) -> str:
        return f"{day('2026-03-02', max(offset, 0))}T12:00:00"

    home.load("supply-points", table(point(**columns)))
    assert send_reads(home, read(0), now=noon(0)) == [ACCEPTED]
    pair = read(side * (gap - 1)), read(side * gap)
    assert send_reads(home, pair[0], generation=2, now=noon(side * gap)) == ["MRE00490"]
    assert send_reads(home, pair[1], generation=3, now=noon(side * gap)) == [ACCEPTED]


def test_loaded_and_installation_reads_start_no_gap(home: Home) -> None:
    other = nth_mprn(1)
    home.load("supply-points", table(point(read_date="2026-01-30"), point(other)))
    exchange = transaction(
        "EXCHG",
        meter("REMVE", SERIAL, readg("2026-01-30", "01300")),
        meter("INSTL", "NEW001", readg("2026-01-30", "00000")),
        mprn=other,
    )
    assert send_work(home, "JOB", exchange) == [ACCEPTED]
    reads = u01("2026-01-31", "01010"), u01("2026-01-31", "00010", mprn=other, serial="NEW001")
    assert send_reads(home, *reads) == [ACCEPTED, ACCEPTED]


def test_a_replaced_read_still_starts_a_gap(home: Home) -> None:
    home.load("supply-points", table(point()))
    assert send_reads(home, u01("2026-01-21", "01200")) == [ACCEPTED]
    assert send_reads(home, u01("2026-01-21", "01210", reason="R"), generation=2) == [ACCEPTED]
    assert send_reads(home, u01("2026-01-31", "01300"), generation=3) == ["MRE00490"]


def test_a_check_read_neither_faces_nor_starts_a_gap(home: Home) -> None:
    home.load("supply-points", table(point(read_frequency="monthly")))
    reads = (
        u01("2026-01-21", "01200"),
        u01("2026-01-26", "01250", reason="C"),
        u01("2026-01-28", "01270"),
    )
    assert send_reads(home, *reads) == [ACCEPTED] * 3


def test_serials_match_exactly_or_fuzzily(home: Home) -> None:
    expected = {
        "10A7K": "E",
        "10a7k": "F",
        "10 A7 K": "F",
        "10-A7/K.": "F",
        "00010A7K": "F",
        "1OA7K": "F",
        "I0A7K": "F",
        "O io-a7k": "F",
        "1A7K": "MRE00419",
        "10A7K0": "MRE00419",
        "L0A7K": "MRE00419",
        "10A7": "MRE00419",
    }
    mprns = {serial: nth_mprn(number) for number, serial in enumerate(expected)}
    home.load("supply-points", table(*(point(m, meter_serial="10A7K") for m in mprns.values())))
    reads = (u01("2026-01-31", "01300", mprn=m, serial=serial) for serial, m in mprns.items())
    answer = rows(home.send(name("UMR"), umr(*reads)))
    found = [row[7] if row[0] == "U10" else row[1] for row in answer if row[0] in ("U10", "S72")]
    assert dict(zip(expected, found, strict=True)) == expected


def test_a_reading_may_fill_the_dials_and_no_more(home: Home) -> None:
    home.load("supply-points", table(point(reading="99700")))
    reads = u01("2026-01-31", "100000"), u01("2026-01-31", "000000099999")
    assert send_reads(home, *reads) == ["MRE00420", ACCEPTED]


def test_the_first_check_that_fails_gives_the_code(home: Home) -> None:
    others, daily = nth_mprn(1), nth_mprn(2)
    class_3 = {"class": 3, "soq": 500}
    points = point(), point(others, shipper="DEF", **class_3), point(daily, **class_3)
    home.load("supply-points", table(*points))
    assert send_reads(home, u01("2026-01-05", "01040"), now="2026-01-06T12:00:00") == [ACCEPTED]
    assert send_reads(home, u01("2026-01-30", "01300"), generation=2) == [ACCEPTED]
    expected = {
        u01("2026-02-02", "999999", serial="X", mprn=others): "GWY00002",
        u01("2026-02-02", "999999", serial="X", mprn=daily): "GWY00003",
        u01("2026-02-02", "999999", serial="X"): "GWY00004",
        u01("2026-01-05", "999999", serial="X"): "MRE00419",
        u01("2026-01-05", "999999"): "MRE00420",
        u01("2026-01-05", "00001"): "MRE00489",
        u01("2026-01-30", "00001"): "MRE00436",
        u01("2026-01-31", "00001", reason="R"): "MRE00482",
        u01("2026-01-31", "00001"): "MRE00490",
    }
    assert send_reads(home, *expected, generation=3) == list(expected.values())


@pytest.mark.parametrize(
    ("good", "bad", "refused"),
    [(0, 99, False), (0, 100, True), (50, 50, False), (49, 51, True), (50, 51, True)],
)
def test_a_file_of_100_reads_is_refused_when_over_half_fail(
    home: Home, good: int, bad: int, refused: bool
) -> None:
    mprns = [nth_mprn(number) for number in range(good + bad)]
    home.load("supply-points", table(*map(point, mprns)))
    readings = ["01300"] * good + ["00999"] * bad
    reads = (u01("2026-01-31", r, mprn=m) for r, m in zip(readings, mprns, strict=True))
    answer = home.send(name("UMR"), umr(*reads))
    if refused:
        assert verdicts(answer) == ["GWY00100"]
        assert len(home.reads(mprns[0])) == 1
    else:
        assert totals(answer) == (good + bad, good, bad)


def test_field_faults_count_towards_refusing_the_file(home: Home) -> None:
    assert send_reads(home, *[u01("2026-01-31", "01300", serial="")] * 100) == ["GWY00100"]
