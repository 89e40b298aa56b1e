import pytest

from gateway.config.parameters import Parameters
from gateway.rules.reads.deadlines import check_deadline, check_read_due, must_read_due
from tests.rules.builders import FIRST_READ, context, day, estimated, held, point, rejection, terms


@pytest.mark.parametrize(
    ("supply_class", "taken", "last_day", "too_late", "due"),
    [
        (1, "2026-01-25", "2026-01-30", "2026-01-31", "the end of gas day 2026-01-30"),
        (2, "2026-01-25", "2026-01-30", "2026-01-31", "the end of gas day 2026-01-30"),
        (3, "2026-01-01", "2026-02-10", "2026-02-11", "2026-02-10"),
        (3, "2026-01-31", "2026-02-10", "2026-02-11", "2026-02-10"),
        (3, "2028-02-29", "2028-03-10", "2028-03-11", "2028-03-10"),
        (3, "2025-12-25", "2026-01-10", "2026-01-11", "2026-01-10"),
        (4, "2026-01-25", "2026-02-19", "2026-02-20", "2026-02-19"),
    ],
)
def test_each_classs_deadline(supply_class, taken, last_day, too_late, due):
    assert rejection(check_deadline, day(taken), supply_class, context(last_day)) is None
    why = rejection(check_deadline, day(taken), supply_class, context(too_late))
    assert why.code == "MRE00489"
    assert why.explanation == f"a read of {taken} was due by {due}, and came on {too_late}"


@pytest.mark.parametrize(
    ("supply_class", "taken", "in_time"),
    [
        (1, "2026-02-05", True),
        (2, "2026-02-05", True),
        (3, "2026-01-31", False),
        (4, "2026-01-16", False),
    ],
)
def test_only_daily_metered_reads_have_until_five_the_next_morning(supply_class, taken, in_time):
    before_five = context("2026-02-11", gas_day="2026-02-10")
    assert (rejection(check_deadline, day(taken), supply_class, before_five) is None) == in_time


@pytest.mark.parametrize(
    ("frequency", "reads", "due"),
    [
        ("monthly", [FIRST_READ], "2026-05-01"),
        ("weekly", [FIRST_READ], "2026-05-01"),
        ("annual", [FIRST_READ], "2028-01-01"),
        ("monthly", [held("2025-10-31", 1000)], "2026-02-28"),
        ("monthly", [FIRST_READ, held("2026-05-31", 2000)], "2026-09-30"),
        ("monthly", [FIRST_READ, estimated("2026-03-01", 2000)], "2026-05-01"),
        ("monthly", [FIRST_READ, held("2026-06-01", 2000)], "2026-05-01"),
        ("monthly", [FIRST_READ, held("2026-06-02", 2000)], "2026-05-01"),
        ("monthly", [estimated("2026-01-01", 1000)], "2020-05-01"),  # from the first registration
    ],
)
def test_a_must_read_goes_by_the_last_actual_read_before_1_june(frequency, reads, due):
    supply_point = point(terms(), terms("2025-01-01", read_frequency=frequency), reads=reads)
    on = day("2026-06-01")
    assert must_read_due(supply_point, supply_point.terms_on(on), on, Parameters()) == day(due)


@pytest.mark.parametrize(
    ("frequency", "role", "due"),
    [
        ("monthly", "cyclic", "2027-01-01"),
        ("monthly", "check", "2027-03-01"),
        ("daily", "installation", "2027-03-01"),
        ("annual", "check", "2028-03-01"),
    ],
)
def test_a_check_read_goes_by_the_last_read_on_site(frequency, role, due):
    supply_point = point(reads=[FIRST_READ, held("2026-03-01", 2000, role=role)])
    assert check_read_due(supply_point, terms(read_frequency=frequency), Parameters()) == day(due)
