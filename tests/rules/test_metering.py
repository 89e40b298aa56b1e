"""The energy formula of docs/reference/rules/reads.md, as plain functions."""

from decimal import Decimal
from fractions import Fraction

import pytest

from gateway.models.units import as_m3
from gateway.rules.metering.energy import (
    CalorificValues,
    advance,
    converted_volume,
    energy,
    energy_of_metered_volume,
    reading_units,
    volume,
)
from tests.rules.builders import day


@pytest.mark.parametrize(
    ("old", "new", "count", "dials", "expected"),
    [
        (7305, 7328, 0, 4, 23),
        (7328, 7305, 0, 4, -23),
        (7328, 7305, 1, 4, 9977),
        (99_990, 10, 2, 5, 100_020),
        (10, 9990, -1, 4, -20),
    ],
)
def test_the_advance(old, new, count, dials, expected):
    assert advance(old, new, count, dials) == expected


@pytest.mark.parametrize(
    ("used", "factor", "units", "m3", "wh"),
    [
        (100, 1000, "metric", "100", 1_122_063),  # 100 × 1.02264 × 39.5 ÷ 3.6 = 1122.0633
        (329, 290, "metric", "95.41", 1_070_561),
        (35, 1000, "imperial", "99.108963072", 1_112_065),
        (-100, 1000, "metric", "-100", -1_122_063),
    ],
)
def test_volume_and_energy_over_three_days(used, factor, units, m3, wh):
    measured = volume(used, factor, units)
    assert as_m3(measured) == Decimal(m3)
    assert energy(measured, 1_022_640, 3 * 39_500_000, 3) == wh
    assert wh == energy_of_metered_volume(
        Decimal(used),
        factor=Decimal(factor) / 1000,
        conversion_factor=Decimal("1.02264"),
        cv=Decimal("39.5"),
        imperial=units == "imperial",
    )


@pytest.mark.parametrize(("cv", "wh"), [(36_001_799, 10_000), (36_001_800, 10_001)])
def test_half_a_wh_rounds_up(cv, wh):
    assert energy(volume(1, 1000, "metric"), 1_000_000, cv, 1) == wh


def test_the_formula_backwards():
    # 10 kWh at a mean CV of 36 is one m³.
    one_m3 = volume(1, 1000, "metric") * 1_000_000
    assert converted_volume(Fraction(10_000), 3 * 36_000_000, 3) == one_m3
    assert converted_volume(Fraction(10_000), 3 * 54_000_000, 3) == Fraction(2, 3) * one_m3


@pytest.mark.parametrize(
    ("units", "factor", "expected"),
    [
        ("metric", 290, None),
        ("imperial", 1000, 100),
        ("imperial", 100, 10),
        ("imperial", 10_000, 1000),
    ],
)
def test_meter_reading_units(units, factor, expected):
    assert str(reading_units(units, factor)) == str(expected)  # a file must never get "100.0"


@pytest.mark.parametrize(
    ("ldz", "since", "to", "total"),
    [
        ("SC", "2026-01-01", "2026-01-02", 38),
        ("SC", "2026-01-02", "2026-01-03", 40),
        ("SC", "2026-01-02", "2026-01-04", 40 + 43),
        ("SC", "2025-12-31", "2026-01-05", 40 + 38 + 40 + 43 + 40),
        ("NW", "2026-01-01", "2026-01-04", 40 + 40 + 40),
    ],
)
def test_a_periods_cvs_are_those_after_its_first_read_or_else_the_default(ldz, since, to, total):
    loaded = {"SC": {day("2026-01-04"): 43_000_000, day("2026-01-02"): 38_000_000}, "NW": {}}
    values = CalorificValues(loaded.get, Decimal(40))
    assert values.total(ldz, day(since), day(to)) == total * 1_000_000
