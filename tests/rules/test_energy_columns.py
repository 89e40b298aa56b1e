"""By column, an advance and an energy are the row path's or are left to it, at any size."""

from decimal import Decimal
from random import Random

import polars as pl

from gateway.rules.metering.energy import CalorificValues, advance, energy, volume
from gateway.rules.metering.energy_columns import with_energy


def some_period(chance):
    def of_any_size(digits):
        return chance.randrange(10 ** chance.randint(1, digits))

    dials = chance.randint(1, 12)
    return {
        "ldz": chance.choice(["SC", "NW"]),
        "since": 739_000,
        "day": 739_000 + of_any_size(4),
        "previous_reading": of_any_size(dials),
        "reading": of_any_size(dials),
        "round_the_clock": chance.choice([0, 0, 1, 1, -1, 99]),
        "dials": dials,
        "units": chance.choice(["metric", "imperial"]),
        "multiplication_factor": 1 + of_any_size(9),
        "conversion_factor": 1 + of_any_size(9),
    }


def test_no_size_of_figure_gives_another_result():
    chance = Random(1)
    cv = CalorificValues(lambda ldz: {739_003: 12_100_000} if ldz == "SC" else {}, Decimal("39.5"))
    periods = pl.DataFrame(some_period(chance) for _ in range(20_000))
    worked_out = set()
    for p in with_energy(periods, cv).iter_rows(named=True):
        used = advance(p["previous_reading"], p["reading"], p["round_the_clock"], p["dials"])
        assert p["advance"] == used
        if p["energy"] is not None:
            metered = volume(used, p["multiplication_factor"], p["units"])
            total = cv.total(p["ldz"], p["since"], p["day"])
            days = p["day"] - p["since"]
            assert p["energy"] == energy(metered, p["conversion_factor"], total, days)
            worked_out.add((p["dials"], p["round_the_clock"]))
    assert worked_out == {(dials, count) for dials in range(1, 13) for count in (0, 1, 99)}
