"""Each side of every Class 4 limit, at both ends of every AQ band.

A unit on these meters is 0.1 m³ at a CV of 36 with no conversion, which is exactly 1 kWh. The
period is 365 days, so each limit is a plain percentage of the AQ.
"""

import pytest

from tests.support.files import calorific_values, nth_mprn, point, table, u01
from tests.support.home import Home
from tests.support.responses import ACCEPTED
from tests.support.sending import send_reads

START, END = "2025-01-31", "2026-01-31"

# Lowest and highest AQ; then the inner lower, inner upper and outer upper limits in per cent.
# From 58,600,000 kWh a supply point is Class 1, so the periodic tables stop short of it.
BANDS = {
    "nexus-2015": [
        (1, 73_200, 20, 300, 700),
        (73_201, 732_000, 20, 250, 650),
        (732_001, 2_196_000, 20, 200, 600),
        (2_196_001, 29_300_000, 20, 150, 550),
        (29_300_001, 58_599_999, 20, 100, 500),
    ],
    "validation-2020": [
        (1, 1, 0, 2_000_000, 7_000_000),
        (2, 100, 0, 20_000, 45_000),
        (101, 200, 0, 10_000, 25_000),
        (201, 500, 0, 4_000, 55_000),
        (501, 1_000, 0, 2_000, 25_000),
        (1_001, 5_000, 0, 400, 7_000),
        (5_001, 10_000, 0, 200, 2_000),
        (10_001, 20_000, 0, 150, 1_100),
        (20_001, 73_200, 0, 300, 1_100),
        (73_201, 732_000, 0, 250, 1_000),
        (732_001, 2_196_000, 0, 200, 1_000),
        (2_196_001, 58_599_999, 0, 150, 700),
    ],
}

Trial = tuple[int, int, bool]  # AQ, kWh, override flag


def trials(aq: int, lower: int, inner: int, outer: int) -> dict[Trial, str]:
    least, most, breaker = -(-aq * lower // 100), aq * inner // 100, aq * outer // 100
    expected = {
        (aq, least, False): ACCEPTED,
        (aq, least, True): "MRE01030",
        (aq, most, False): ACCEPTED,
        (aq, most, True): "MRE01030",
        (aq, most + 1, False): "MRE01029",
        (aq, most + 1, True): ACCEPTED,
        (aq, breaker, True): ACCEPTED,
        (aq, breaker + 1, True): "MRE01027",
    }
    if lower:
        expected |= {(aq, least - 1, False): "MRE01028", (aq, least - 1, True): ACCEPTED}
    return expected


def validate(home: Home, wanted: list[Trial]) -> dict[Trial, str]:
    meter = {"dials": 9, "reading": 0, "multiplication_factor": "0.1", "conversion_factor": 1}
    points, reads = [], []
    for number, (aq, kwh, flag) in enumerate(wanted):
        points.append(point(nth_mprn(number), aq=aq, read_date=START, **meter))
        reads.append(u01(END, f"{kwh:09}", mprn=nth_mprn(number), flag=flag))
    home.load("calorific-values", calorific_values(START, END, 36))
    home.load("supply-points", table(*points))
    return dict(zip(wanted, send_reads(home, *reads), strict=True))


@pytest.mark.parametrize("rule_set", BANDS)
def test_limits_are_inclusive_in_every_band(home: Home, rule_set: str) -> None:
    home.configure(f'[parameters]\nrule_set = "{rule_set}"')
    expected: dict[Trial, str] = {}
    for lowest, highest, *limits in BANDS[rule_set]:
        expected |= trials(lowest, *limits) | trials(highest, *limits)
    assert validate(home, list(expected)) == expected


def test_the_outer_limit_is_tested_before_the_inner(home: Home) -> None:
    expected = {(10_000, 70_000, False): "MRE01029", (10_000, 70_001, False): "MRE01027"}
    assert validate(home, list(expected)) == expected
