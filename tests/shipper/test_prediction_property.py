"""With equal registers and profiles, each predicted verdict is the centre's."""

import pytest

from tests.support.files import day
from tests.support.market import SAME_PROFILE
from tests.support.marks import slow_except
from tests.support.traffic import FILE_TYPES, Traffic, portfolio

PROFILES = "nexus-2015", "market-2024"


def check_predictions(market, profile, seed, rounds):
    """No answer comes down until a round ends, so its earlier files are pending."""
    setting = f'[parameters]\nprofile = "{profile}"'
    market.centre.configure(setting)
    config = (market.shipper.path / "gateway.toml").read_text()
    market.shipper.write("gateway.toml", config.replace(SAME_PROFILE, setting))
    market.load(*portfolio())
    traffic = Traffic(market, portfolio(), seed)
    for _ in range(rounds):
        file_types = [*FILE_TYPES, *traffic.chance.choices(FILE_TYPES, k=4)]
        traffic.chance.shuffle(file_types)
        for minute, file_type in enumerate(file_types):
            traffic.send(file_type, f"{traffic.today}T10:{minute:02}:00")
        evening = f"{traffic.today}T18:00:00"
        market.centre.cli("job", "estimate-reads", now=evening)
        market.down(evening)
        traffic.today = day(traffic.today, traffic.chance.choice([1, 2, 8]))

    rows = market.submissions()
    assert {row["state"] for row in rows} == {"accepted", "rejected"}
    assert [row for row in rows if row["predicted_code"] != row["code"]] == []


@pytest.mark.parametrize("profile", slow_except(PROFILES, "market-2024"))
def test_each_predicted_verdict_is_the_centres(market, profile):
    check_predictions(market, profile, seed=0, rounds=1)


@pytest.mark.slow
@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("seed", range(1, 5))
def test_predictions_hold_over_weeks(market, profile, seed):
    check_predictions(market, profile, seed, rounds=5)
