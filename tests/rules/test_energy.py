from datetime import UTC, date, datetime

import pytest

from gateway.models.clock import gas_day
from gateway.rules.identity import check_digits_hold


@pytest.mark.parametrize(
    ("options", "kwh", "whole"),
    [
        # 100 × 1.02264 × 39.5 ÷ 3.6 = 1122.0633
        (["--volume", "100"], "1122.063", 1122),
        (["--volume", "329"], "3691.588", 3691),
        (["--volume", "329", "--factor", "0.29"], "1070.561", 1070),
        # 35 × 2.8316846592 = 99.108963072 m³
        (["--volume", "35", "--imperial"], "1112.065", 1112),
        (["--volume", "3.6", "--conversion-factor", "1"], "39.500", 39),
        (["--volume", "0"], "0.000", 0),
    ],
)
def test_the_energy_formula(home, options, kwh, whole):
    assert home.json("energy", "--cv", "39.5", *options) == {"energy_kwh": kwh, "whole_kwh": whole}


@pytest.mark.parametrize("volume", ["abc", "1_000", "NaN", "1e3", "-5", "1,5"])
def test_a_volume_that_is_not_a_plain_number_is_named(home, volume):
    assert (
        f"--volume {volume!r}"
        in home.cli("energy", "--cv", "39.5", "--volume", volume, status=2).err
    )


def test_check_digits():
    assert check_digits_hold(3938424403)
    assert not check_digits_hold(3938442403)


@pytest.mark.parametrize(
    ("utc", "day"),
    [
        ("2026-01-10T04:59", "2026-01-09"),
        ("2026-01-10T05:00", "2026-01-10"),
        ("2026-07-10T03:59", "2026-07-09"),
        ("2026-07-10T04:00", "2026-07-10"),
        ("2015-01-10T05:59", "2015-01-09"),
    ],
)
def test_the_gas_day_starts_on_the_uk_clock(utc, day):
    assert (
        gas_day(datetime.fromisoformat(utc).replace(tzinfo=UTC))
        == date.fromisoformat(day).toordinal()
    )
