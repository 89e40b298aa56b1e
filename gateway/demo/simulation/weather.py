"""Each LDZ's daily weather and calorific value, and how demand follows the weather."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cache
from statistics import fmean

from gateway.demo.simulation.scenario import HISTORY_START, Scenario, each_day

HYDROGEN_LDZ = "SC"
_MEAN_DEGREES = {"SC": 9.7, "SE": 11.3}
LDZS = tuple(_MEAN_DEGREES)
_SWING_DEGREES, _COLDEST_DAY_OF_YEAR = 6.0, 20
_NO_HEATING_DEGREES = 17.5


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """One LDZ's day. `cwv` is the composite weather variable, in degrees."""

    cwv: float
    normal_cwv: float
    cv: float


Weather = dict[str, dict[date, Conditions]]


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A kind of consumer: a steady load, and heating that grows with each degree of cold."""

    steady_load: float  # as so many degrees' worth of heating

    def share(self, ldz: str, cwv: float) -> float:
        """A day's demand over that of a normal year's mean day. At normal weather, the ALP."""
        return self._load(cwv) / _mean_load(self, ldz)

    def daf(self, normal_cwv: float) -> float:
        """The share by which demand changes for each degree above normal."""
        return -1 / self._load(normal_cwv)

    def _load(self, cwv: float) -> float:
        return self.steady_load + max(0.0, _NO_HEATING_DEGREES - cwv)


HOUSE, BUSINESS, PLANT = Profile(steady_load=3), Profile(steady_load=8), Profile(steady_load=40)


@cache
def _mean_load(profile: Profile, ldz: str) -> float:
    return fmean(profile._load(_normal_cwv(ldz, day_of_year)) for day_of_year in range(365))


def _normal_cwv(ldz: str, day_of_year: int) -> float:
    season = math.cos(math.tau * (day_of_year - _COLDEST_DAY_OF_YEAR) / 365)
    return round(_MEAN_DEGREES[ldz] - _SWING_DEGREES * season, 2)


def make_weather(scenario: Scenario) -> Weather:
    """Every day of the history and the run, and some after it."""
    weather: Weather = {}
    for ldz in LDZS:
        random, weather[ldz] = scenario.random(f"weather {ldz}"), {}
        above_normal = richness = 0.0
        for day in each_day(HISTORY_START, scenario.last_day_with_data):
            # Each day keeps most of the last one's departure, so spells last about a week.
            above_normal = 0.8 * above_normal + random.uniform(-1.6, 1.6)
            richness = 0.8 * richness + random.uniform(-0.2, 0.2)
            normal = _normal_cwv(ldz, day.timetuple().tm_yday)
            weather[ldz][day] = Conditions(
                cwv=round(normal + above_normal, 2), normal_cwv=normal, cv=round(39.4 + richness, 1)
            )
    return weather
