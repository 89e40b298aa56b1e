"""A read against its neighbours. Ten Class 4 days may use 200 to 3,000 units, or 7,000 if flagged."""

from copy import copy

import pytest

from gateway.rules.history.edits import put_read
from gateway.rules.history.gate import admit
from gateway.rules.history.plausibility import Submitted, estimate_warning
from tests.rules.builders import (
    ACCEPTED,
    FIRST_READ,
    context,
    device,
    estimated,
    held,
    point,
    rejection,
    sent,
    terms,
    verdict,
)


def code(supply_point, read, *, replaces=None, outer_only=False, **when):
    draft = copy(supply_point)
    put_read(draft, read, replaces=replaces)
    submitted = None if outer_only else Submitted([read], supply_point.terms_on(read.day))
    why = rejection(admit, supply_point, draft, context(**when), sender=None, submitted=submitted)
    return why and why.code


@pytest.mark.parametrize(
    ("used", "plain", "flagged", "outer_only"),
    [
        (-1, "MRE00457", "MRE00457", "MRE00457"),
        (0, "MRE01028", None, None),
        (199, "MRE01028", None, None),
        (200, None, "MRE01030", None),
        (3000, None, "MRE01030", None),
        (3001, "MRE01029", None, None),
        (7000, "MRE01029", None, None),
        (7001, "MRE01027", "MRE01027", "MRE01027"),
    ],
)
def test_the_flag_overrides_the_inner_tolerance_alone(used, plain, flagged, outer_only):
    read = held("2026-01-11", 1000 + used)
    assert code(point(), read) == plain
    assert code(point(), read._replace(overridden=1)) == flagged
    assert code(point(), read, outer_only=True) == outer_only


@pytest.mark.parametrize(("count", "expected"), [(0, "MRE00457"), (1, None), (2, "MRE01027")])
def test_a_rollover_needs_its_count(count, expected):
    supply_point = point(reads=[held("2026-01-01", 99_500)])
    assert code(supply_point, held("2026-01-11", 500, round_the_clock=count)) == expected


@pytest.mark.parametrize(("back", "expected"), [(1, None), (3000, None), (3001, "MRE01029")])
def test_a_read_may_fall_back_from_an_estimate(back, expected):
    supply_point = point(reads=[estimated("2026-01-01", 9000)])
    assert code(supply_point, held("2026-01-11", 9000 - back)) == expected


@pytest.mark.parametrize(
    ("used", "expected"), [(0, None), (301, None), (700, None), (701, "MRE01027")]
)
def test_a_second_read_on_one_day_faces_only_a_days_outer_tolerance(used, expected):
    assert code(point(), held("2026-01-01", 1000 + used, position=1)) == expected


@pytest.mark.parametrize(
    ("later", "reading", "expected"),
    [
        (held("2026-01-21", 3000), 2800, None),
        (held("2026-01-21", 3000), 2801, "MRE01028"),
        (held("2026-01-21", 3000), 3001, "MRE00457"),
        # The first period fails the inner tolerance, but the second fails an earlier check.
        (held("2026-01-21", 3000), 4001, "MRE00457"),
        (held("2026-01-21", 9000), 1100, "MRE01027"),
        # The gateway's estimate is no evidence against a read, but a shipper's is.
        (estimated("2026-01-21", 3000), 3001, None),
        (estimated("2026-01-21", 3000, source="Q"), 3001, "MRE00457"),
    ],
)
def test_an_inserted_read_faces_both_periods(later, reading, expected):
    assert code(point(reads=[FIRST_READ, later]), held("2026-01-11", reading)) == expected


@pytest.mark.parametrize(
    ("reading", "count", "later_count", "kwh"),
    [(99_900, 0, 1, [900, 1100]), (200, 1, 0, [1200, 800])],
)
def test_an_inserted_read_splits_the_period_and_its_rollover(reading, count, later_count, kwh):
    supply_point = point(
        reads=[held("2026-01-01", 99_000), held("2026-01-21", 1000, round_the_clock=1)]
    )
    assert code(supply_point, held("2026-01-11", reading, round_the_clock=count)) is None
    assert [read.energy / 1000 for read in supply_point.reads[1:]] == kwh
    assert supply_point.reads[-1].round_the_clock == later_count


@pytest.mark.parametrize(
    ("on", "reading", "expected"),
    [
        ("2026-01-11", 2000, "GWY00008"),
        ("2026-01-21", 3100, "GWY00008"),
        ("2026-01-31", 4000, ACCEPTED),
    ],
)
def test_no_read_changes_an_adjusted_period(on, reading, expected):
    supply_point = point(reads=[FIRST_READ, held("2026-01-21", 3000, adjusted=2_500_000)])
    reason = "R" if on == "2026-01-21" else "N"
    gaps = {"monthly_gap_days": 7, "smaller_annual_gap_days": 7}
    assert verdict(supply_point, sent(on, reading, reason=reason), **gaps) == expected


def test_another_meters_read_is_no_neighbour():
    supply_point = point(meters=[device(removed="2026-01-11"), device("2026-01-11", number=2)])
    assert code(supply_point, held("2026-01-11", 5, meter=2)) is None
    assert supply_point.reads[-1].energy is None


@pytest.mark.parametrize(("live", "expected"), [("2026-02-06", None), ("2026-02-07", "MRE01029")])
def test_a_revised_aq_counts_from_five_days_before_it_is_live(live, expected):
    supply_point = point(terms(), terms(live, aq=73_000))
    assert code(supply_point, held("2026-01-11", 7000), today="2026-02-01") == expected


@pytest.mark.parametrize(
    ("role", "flag", "used", "expected"),
    [
        ("cyclic", 0, 3001, None),
        ("cyclic", 1, 2000, None),
        ("cyclic", 0, 19_501, "MRE01027"),  # 650% of SOQ 300, for ten days, is 19,500
        ("check", 0, 3001, "MRE01029"),
    ],
)
def test_class_3_without_its_inner_tolerance(role, flag, used, expected):
    read = held("2026-01-11", 1000 + used, role=role, overridden=flag)
    supply_point = point(terms(supply_class=3, aq=100_000))
    assert code(supply_point, read, class_3_inner_tolerance=False) == expected


def test_a_mirror_applies_whatever_the_centre_accepted():
    supply_point = point()
    assert code(supply_point, held("2026-01-11", 977), validates=False) is None
    assert supply_point.reads[-1].energy == -23_000


def test_an_estimate_that_fails_a_tolerance_has_a_warning():
    supply_point = point(reads=[FIRST_READ, estimated("2026-01-11", 9000)])
    fault = estimate_warning(supply_point, supply_point.reads[-1], context())
    assert (fault.code, fault.energy) == ("MRE01027", 8_000_000)
