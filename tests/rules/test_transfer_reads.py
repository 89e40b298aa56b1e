"""DEF takes a point from ABC on Monday 2 February 2026. See docs/reference/rules/registration.md."""

import pytest

from gateway.config.parameters import Parameters
from gateway.rules.reads.transfer_reads import window
from tests.rules.builders import (
    ACCEPTED,
    FIRST_READ,
    day,
    estimated,
    held,
    point,
    sent,
    terms,
    transfer,
    verdict,
)

D = "2026-02-02"


def transferred(*, old_class=4, new_class=4, on=D, reads=(), read_on=None):
    return point(
        terms(supply_class=old_class),
        terms(on, supply_class=new_class, shipper="DEF"),
        reads=[FIRST_READ, *reads],
        transfers=[transfer(on, read_on=read_on)],
    )


@pytest.mark.parametrize(
    ("old_class", "new_class", "on", "days"),
    [
        (1, 1, D, (0, 0, 5, 6)),
        (2, 4, D, (0, 0, 5, 6)),
        (4, 2, D, (0, 0, 5, 6)),
        (3, 4, D, (0, 0, 10, 15)),
        (4, 3, D, (0, 0, 10, 15)),
        (4, 4, D, (-5, 5, 14, 21)),
        (4, 4, "2026-03-30", (-5, 5, 16, 23)),  # Good Friday and Easter Monday add two days
    ],
)
def test_the_window_is_that_of_the_lower_class(old_class, new_class, on, days):
    supply_point = transferred(old_class=old_class, new_class=new_class, on=on)
    found = window(supply_point, transfer(on), Parameters())
    assert tuple(d - day(on) for d in (found.first, found.last, found.due, found.estimated)) == days


@pytest.mark.parametrize(
    ("read", "today", "expected"),
    [
        (sent("2026-01-27", 4000, reason="O"), "2026-02-10", "GWY00021"),
        (sent("2026-01-28", 4000, reason="O"), "2026-02-10", ACCEPTED),
        (sent("2026-02-07", 4000, reason="O"), "2026-02-10", ACCEPTED),
        (sent("2026-02-08", 4000, reason="O"), "2026-02-10", "GWY00021"),
        (sent(D, 4000, reason="O"), "2026-02-16", ACCEPTED),
        (sent(D, 4000, reason="O"), "2026-02-17", "MRE00489"),
        (sent(D, 4000, reason="O", source="Q"), "2026-02-10", ACCEPTED),
        (sent(D, 4000), "2026-02-10", "GWY00020"),
        (sent("2026-02-09", 4000, reason="C"), "2026-02-10", "GWY00020"),
    ],
)
def test_a_class_4_opening_read(read, today, expected):
    supply_point = transferred()
    assert verdict(supply_point, read, sender="DEF", today=today) == expected
    assert supply_point.transfers[0].read_day == (read.day if expected == ACCEPTED else None)


@pytest.mark.parametrize(
    ("supply_class", "on", "today", "gas_day", "expected"),
    [
        (2, D, "2026-02-08", "2026-02-07", ACCEPTED),
        (2, D, "2026-02-08", "2026-02-08", "MRE00489"),
        (2, "2026-02-03", "2026-02-04", "2026-02-04", ACCEPTED),
        (3, D, "2026-02-12", "2026-02-12", ACCEPTED),
        (3, D, "2026-02-13", "2026-02-12", "MRE00489"),
        (3, "2026-02-03", "2026-02-04", "2026-02-04", "GWY00020"),
    ],
)
def test_a_daily_read_dated_d_serves_without_reason_o(supply_class, on, today, gas_day, expected):
    supply_point = transferred(old_class=supply_class, new_class=supply_class)
    options = {"file_type": {2: "UDR", 3: "UBR"}[supply_class], "today": today, "gas_day": gas_day}
    assert verdict(supply_point, sent(on, 4000), sender="DEF", **options) == expected
    assert (supply_point.reads[-1].role == "opening") == (expected == ACCEPTED and on == D)


@pytest.mark.parametrize(("reason", "expected"), [("N", ACCEPTED), ("O", "GWY00002")])
def test_the_outgoing_shipper_reads_its_own_days_but_cannot_open(reason, expected):
    read = sent("2026-02-01", 4000, reason=reason)
    assert verdict(transferred(), read, today="2026-02-10") == expected


@pytest.mark.parametrize(
    ("opening", "read", "sender", "today", "expected"),
    [
        (held, sent("2026-01-31", 4100, source="A"), "DEF", "2027-01-01", ACCEPTED),
        (held, sent("2026-01-31", 4000, source="A"), "DEF", "2027-01-01", "MRE00482"),
        (held, sent(D, 4100, source="A"), "DEF", "2026-02-10", "GWY00021"),
        (held, sent("2026-01-31", 4100, reason="R"), "DEF", "2026-02-10", "MRE00436"),
        (held, sent("2026-01-31", 4100, source="A", reason="R"), "ABC", "2026-02-10", "GWY00002"),
        (estimated, sent("2026-01-31", 4100, reason="O"), "DEF", "2026-02-16", ACCEPTED),
        (estimated, sent("2026-01-31", 4100, reason="O"), "DEF", "2026-02-17", "MRE00489"),
    ],
)
def test_replacing_a_transfer_read(opening, read, sender, today, expected):
    reads = [opening("2026-01-31", 4000, role="opening")]
    supply_point = transferred(reads=reads, read_on="2026-01-31")
    assert verdict(supply_point, read, sender=sender, today=today) == expected
    last = supply_point.reads[-1]
    assert (last.role, last.reading) == ("opening", 4100 if expected == ACCEPTED else 4000)


@pytest.mark.parametrize(
    ("role", "becomes"), [("cyclic", "opening"), ("installation", "installation")]
)
def test_a_read_that_is_held_already_can_open_the_transfer(role, becomes):
    supply_point = transferred(reads=[held("2026-01-31", 4000, role=role)])
    read = sent("2026-01-31", 4000, reason="O")
    assert verdict(supply_point, read, sender="DEF", today="2026-02-10") == ACCEPTED
    assert [read.role for read in supply_point.reads] == ["loaded", becomes]
    assert supply_point.transfers[0].read_day == day("2026-01-31")
