"""The limits of the Nexus requirements' paragraph 5.14.7, to the Wh. Each is inclusive."""

import pytest

from gateway.config.rule_sets import Band, Tolerance
from gateway.rules.reads.tolerances import Tolerances
from tests.rules.builders import tolerances


def breach(wh, *, days=1, supply_class=4, aq=36_500, soq=None, after="actual", tables=None):
    return (tables or tolerances()).breach(wh, days, supply_class, aq, soq, after)


def code(wh, **period):
    found = breach(wh, **period)
    return found and found.code


def assert_limits(low, inner, outer, **period):
    """The limits are in Wh."""
    assert code(low, **period) is None
    assert code(low - 1, **period) == ("MRE01028" if low else None)
    above = [code(wh, **period) for wh in (inner, inner + 1, outer, outer + 1)]
    assert above == [None, "MRE01029", "MRE01029", "MRE01027"]


@pytest.mark.parametrize(
    ("aqs", "inner", "outer"),
    [
        ((1, 73_200), 300, 700),
        ((73_201, 732_000), 250, 650),
        ((732_001, 2_196_000), 200, 600),
        ((2_196_001, 29_300_000), 150, 550),
        ((29_300_001, 58_600_000), 100, 500),
        ((58_600_001,), 100, 450),
    ],
)
def test_a_class_4_year_faces_percentages_of_the_aq(aqs, inner, outer):
    for aq in aqs:
        percent = aq * 10
        assert_limits(20 * percent, inner * percent, outer * percent, aq=aq, days=365)


@pytest.mark.parametrize("supply_class", [1, 2, 3])
@pytest.mark.parametrize(("after", "low"), [("actual", 10), ("estimate", 0)])
@pytest.mark.parametrize(
    ("aq", "outer"),
    [(73_201, 650), (732_001, 600), (2_196_001, 550), (29_300_001, 500), (58_600_001, 450)],
)
def test_daily_classes_face_percentages_of_the_soq(aq, outer, after, low, supply_class):
    percent = 30_000  # of SOQ 1,000 for three days
    period = {"days": 3, "supply_class": supply_class, "aq": aq, "soq": 1000, "after": after}
    assert_limits(low * percent, 100 * percent, outer * percent, **period)


def test_a_smaller_daily_point_may_use_73_200_kwh_a_day():
    assert_limits(0, 146_400_000, 280_000_000, days=2, supply_class=2, aq=73_200, soq=20_000)


@pytest.mark.parametrize(
    ("aq", "inner", "outer"),
    [(1, 2_000_000, 7_000_000), (500, 4000, 55_000), (20_000, 150, 1100), (20_001, 300, 1100)],
)
@pytest.mark.parametrize("supply_class", [3, 4])
def test_validation_2020_has_no_lower_limits(supply_class, aq, inner, outer):
    period = {"days": 365, "supply_class": supply_class, "tables": tolerances("validation-2020")}
    assert_limits(0, inner * aq * 10, outer * aq * 10, aq=aq, **period)


@pytest.mark.parametrize(
    ("wh", "expected"),
    [(0, "MRE01028"), (-1, None), (-300_000, None), (-300_001, "MRE01029"), (-700_001, "MRE01027")],
)
def test_a_negative_energy_faces_the_upper_limits_alone(wh, expected):
    assert code(wh) == expected


@pytest.mark.parametrize(
    ("wh", "expected"), [(0, None), (300_001, None), (700_000, None), (700_001, "MRE01027")]
)
def test_a_period_of_no_days_faces_one_days_outer_limit_alone(wh, expected):
    assert code(wh, days=0) == expected


@pytest.mark.parametrize(("wh", "expected"), [(4999, "MRE01026"), (5000, "MRE01028")])
def test_a_homes_own_table_may_have_a_lower_outer_limit(wh, expected):
    band = Band(inner=Tolerance(low=20, high=300), outer=Tolerance(low=5, high=700))
    assert code(wh, tables=Tolerances({(4, "actual"): (band,)})) == expected


@pytest.mark.parametrize(
    ("wh", "period", "explanation"),
    [
        (3_500_000, {"days": 10}, "used 3,500 kWh in 10 days; the limit is 3,000, 300% of AQ 36,500 for those days"),
        (19_000, {}, "used 19 kWh in 1 day; the least allowed is 20, 20% of AQ 36,500 for those days"),
        (300_001, {}, "used 300.001 kWh in 1 day; the limit is 300.000, 300% of AQ 36,500 for those days"),
        (3_000_499, {"days": 10}, "used 3,000.499 kWh in 10 days; the limit is 3,000.000, 300% of AQ 36,500 for those days"),
        (-800_000, {"days": 0}, "used -800 kWh in 1 day; the limit is 700, 700% of AQ 36,500 for those days"),
        (2_200_000, {"supply_class": 2, "soq": 300}, "used 2,200 kWh in 1 day; the limit is 2,100, 700% of SOQ 300 a day"),
        (80_000_000, {"supply_class": 2, "soq": 20_000}, "used 80,000 kWh in 1 day; the limit is 73,200, 73,200 kWh a day"),
    ],
)  # fmt: skip
def test_a_breach_gives_its_figures(wh, period, explanation):
    found = breach(wh, **period)
    assert (found.explanation, found.energy) == (explanation, wh)
