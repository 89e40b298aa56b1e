"""The table of checks in docs/reference/rules/reads.md. Today is 1 February 2026, unless a case says otherwise."""

import pytest

from gateway.rules.reads.validation import validate_read
from tests.rules.builders import (
    ACCEPTED,
    FIRST_READ,
    context,
    day,
    device,
    estimated,
    held,
    point,
    rejection,
    sent,
    terms,
    verdict,
)


def test_an_unknown_mprn():
    why = rejection(validate_read, None, sent("2026-01-31", 4000), "ABC", "UMR", context())
    assert why.code == "GWY00001"


@pytest.mark.parametrize(
    ("read", "expected"),
    [
        (sent("2026-02-01", 4000), ACCEPTED),
        (sent("2026-02-02", 4000), "GWY00004"),
        (sent("2026-01-31", 4000, reason="O"), "GWY00002"),
        (sent("2026-01-31", 4000, serial="0g4a-oOI"), ACCEPTED),
        (sent("2026-01-31", 4000, serial="G4A002"), "MRE00419"),
        (sent("2026-01-31", 4000, corrected="004000"), "MRE00419"),  # no converter is fitted
        (sent("2026-01-31", "0004000"), ACCEPTED),
        (sent("2026-01-31", "104000"), "MRE00420"),
        (sent("2026-01-31", 4000, source="Q"), "GWY00006"),
        (sent("2026-01-07", 1600), ACCEPTED),  # 25 days old
        (sent("2026-01-06", 1500), "MRE00489"),
        (sent("2026-01-31", 4000, reason="R"), "MRE00482"),
    ],
)
def test_one_fault(read, expected):
    assert verdict(point(), read) == expected


def test_the_first_check_that_fails_gives_the_code():
    """Each step mends one fault, and so shows the next."""
    read = sent("2026-02-02", "100999", serial="OTHER", source="Q")
    supply_point = point(
        reads=[FIRST_READ, held("2026-01-07", 1600)], meters=[device("2026-01-01")]
    )
    assert verdict(supply_point, read, sender="DEF", file_type="UBR") == "GWY00002"
    assert verdict(supply_point, read, file_type="UBR") == "GWY00003"
    for mended, expected in [
        ({}, "GWY00004"),
        ({"day": day("2025-12-31")}, "GWY00005"),
        ({"day": day("2026-01-01")}, "MRE00419"),
        ({"serial": "G4A001"}, "MRE00420"),
        ({"reading": "00999"}, "GWY00006"),
        ({"source": "M"}, "MRE00489"),
        ({"day": day("2026-01-07")}, "MRE00436"),
        ({"day": day("2026-01-08")}, "MRE00490"),
        ({"day": day("2026-02-01")}, "MRE00457"),
        ({"reading": "99999"}, "MRE01027"),
        ({"reading": "11600"}, "MRE01029"),
        ({"reading": "04100", "verified": "Y"}, "MRE01030"),
        ({"verified": None}, ACCEPTED),
    ]:
        read = read._replace(**mended)
        assert verdict(supply_point, read) == expected, mended


@pytest.mark.parametrize(
    ("supply_class", "sender", "file_type", "expected"),
    [
        (1, "DMS", "DLC", ACCEPTED),
        (1, "ABC", "DLC", "GWY00002"),
        (1, "SGN", "DLC", "GWY00002"),
        (1, "DMS", "UDR", "GWY00003"),
        (2, "ABC", "UDR", ACCEPTED),
        (2, "DMS", "UDR", "GWY00002"),
        (2, "ABC", "UBR", "GWY00003"),
        (3, "ABC", "UBR", ACCEPTED),
        (3, "ABC", "UMR", "GWY00003"),
        (4, "DEF", "UMR", "GWY00002"),
    ],
)
def test_who_sends_each_class_and_in_which_file(supply_class, sender, file_type, expected):
    supply_point, read = point(terms(supply_class=supply_class)), sent("2026-01-31", 4000)
    assert verdict(supply_point, read, sender=sender, file_type=file_type) == expected


@pytest.mark.parametrize(
    ("on", "sender", "expected"),
    [
        ("2026-01-30", "ABC", ACCEPTED),
        ("2026-01-30", "DEF", "GWY00002"),
        ("2026-01-31", "ABC", "GWY00002"),
        ("2026-01-31", "DEF", ACCEPTED),
    ],
)
def test_the_shipper_is_that_of_the_read_date(on, sender, expected):
    supply_point = point(terms(), terms("2026-01-31", shipper="DEF"))
    assert verdict(supply_point, sent(on, 4000), sender=sender) == expected


@pytest.mark.parametrize(
    ("frequency", "on", "reason", "expected"),
    [
        ("monthly", "2026-04-30", "N", "GWY00002"),
        ("monthly", "2026-05-01", "N", ACCEPTED),  # four months after 1 January
        ("monthly", "2026-05-01", "C", ACCEPTED),
        ("monthly", "2026-05-01", "R", "GWY00002"),
        ("annual", "2027-12-31", "N", "GWY00002"),
        ("annual", "2028-01-01", "N", ACCEPTED),  # 24 months
    ],
)
def test_a_network_may_send_a_must_read_from_the_day_it_is_due(frequency, on, reason, expected):
    supply_point = point(terms(read_frequency=frequency))
    assert (
        verdict(supply_point, sent(on, 21_000, reason=reason), sender="SGN", today=on) == expected
    )
    assert supply_point.reads[-1].role == ("must" if expected == ACCEPTED else "loaded")


@pytest.mark.parametrize("side", [1, -1], ids=["after", "before"])
@pytest.mark.parametrize(
    ("frequency", "aq", "least"),
    [("monthly", 36_500, 7), ("annual", 73_201, 14), ("annual", 73_200, 25)],
)
def test_the_gap_between_class_4_reads(frequency, aq, least, side):
    def at(gap):
        other = held("2026-02-10", 5000)
        supply_point = point(terms(read_frequency=frequency, aq=aq), reads=[FIRST_READ, other])
        read = sent("2026-02-10", 5000 + 100 * gap * side, day=other.day + gap * side)
        return verdict(supply_point, read, today="2026-03-07", class_4_deadline_days=60)

    assert (at(least - 1), at(least)) == ("MRE00490", ACCEPTED)


@pytest.mark.parametrize(
    ("role", "reason", "expected"),
    [
        ("cyclic", "N", "MRE00490"),
        ("cyclic", "C", ACCEPTED),
        *((role, "N", ACCEPTED) for role in ("loaded", "opening", "installation", "check", "must")),
    ],
)
def test_only_cyclic_reads_must_be_apart(role, reason, expected):
    supply_point = point(reads=[held("2026-01-30", 1000, role=role)])
    assert verdict(supply_point, sent("2026-01-31", 1100, reason=reason)) == expected


@pytest.mark.parametrize(("earlier", "expected"), [("DEF", ACCEPTED), ("ABC", "MRE00490")])
def test_another_shippers_read_does_not_count_for_the_gap(earlier, expected):
    supply_point = point(
        terms(shipper=earlier), terms("2026-01-25"), reads=[held("2026-01-21", 1000)]
    )
    assert verdict(supply_point, sent("2026-01-31", 2000)) == expected


@pytest.mark.parametrize(
    ("supply_class", "before", "reason", "reading", "expected"),
    [
        (4, held, "N", 4100, "MRE00436"),
        (4, held, "R", 4100, ACCEPTED),
        (4, held, "R", 4000, "MRE00482"),
        (3, held, "R", 4100, ACCEPTED),
        (2, held, "N", 4100, "MRE00436"),
        (2, held, "R", 4100, "GWY00007"),
        (2, estimated, "N", 4100, ACCEPTED),
        (2, estimated, "N", 4000, ACCEPTED),  # the same index, but now an actual read
    ],
)
def test_a_read_for_a_day_that_has_one(supply_class, before, reason, reading, expected):
    supply_point = point(
        terms(supply_class=supply_class), reads=[FIRST_READ, before("2026-01-31", 4000)]
    )
    file_type = {2: "UDR", 3: "UBR", 4: "UMR"}[supply_class]
    read = sent("2026-01-31", reading, reason=reason)
    assert verdict(supply_point, read, file_type=file_type) == expected


@pytest.mark.parametrize(
    ("supply_class", "file_type", "expected"),
    [(4, "UMR", ACCEPTED), (3, "UBR", ACCEPTED), (2, "UDR", "MRE00489")],
)
def test_only_a_daily_metered_replacement_has_a_deadline(supply_class, file_type, expected):
    supply_point = point(
        terms(supply_class=supply_class), reads=[FIRST_READ, estimated("2026-01-31", 4000)]
    )
    read = sent("2026-01-31", 4100, reason="R")
    assert verdict(supply_point, read, file_type=file_type, today="2027-01-01") == expected


def test_a_replacement_keeps_the_role_and_the_old_read_becomes_history():
    supply_point = point(reads=[FIRST_READ, held("2026-01-31", 4000, role="check")])
    old = supply_point.reads[-1]
    assert verdict(supply_point, sent("2026-01-31", 4100, reason="R")) == ACCEPTED
    assert [(read.role, read.reading) for read in supply_point.reads[1:]] == [("check", 4100)]
    assert supply_point.superseded == (("reads", old),)


@pytest.mark.parametrize(
    ("fields", "kwh"),
    [
        ({"corrected": "003500"}, 6000),  # 3,000 units, each of 0.2 m³
        ({"corrected": "003500", "converter_usable": "N"}, 2500),
        ({}, 2500),
    ],
)
def test_a_converter_measures_a_period_only_if_it_is_read_and_usable(fields, kwh):
    supply_point = point(
        reads=[FIRST_READ._replace(converter=1, corrected=500)],
        converters=[device(serial="C1", dials=6, multiplication_factor=200)],
    )
    assert verdict(supply_point, sent("2026-01-31", 3500, **fields)) == ACCEPTED
    assert supply_point.reads[-1].energy == kwh * 1000
