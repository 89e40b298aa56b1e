"""The size, dates and participants of a simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from random import Random

from gateway.errors import UsageError

# The dates are fixed, so that a seed gives the same files on whatever day it is run.
FIRST_DAY = date(2026, 10, 1)
HISTORY_START = date(2025, 9, 1)  # a new AQ needs reads from a year before
ONE_DAY = timedelta(days=1)

CENTRE, SHIPPER = "CDS", "ABC"
OTHER_SHIPPERS = "DEF", "GHI"
SUPPLIER, ASSET_MANAGER = "SUP", "MAM"  # the shipper's partners, who never deal with the centre
DM_SERVICE_PROVIDER, NETWORK, ELECTRICITY_SUPPLIER = "DMS", "SGN", "ELE"

POINTS_ALLOWED, DAYS_ALLOWED = range(10, 5001), range(1, 366)
_DAYS_OF_DATA_AHEAD = 60


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What is asked for. Raises UsageError for a size outside the limits."""

    points: int = 300
    days: int = 75  # enough for two months' invoices
    seed: int = 1

    def __post_init__(self) -> None:
        for option, given, allowed in (
            ("--points", self.points, POINTS_ALLOWED),
            ("--days", self.days, DAYS_ALLOWED),
        ):
            if given not in allowed:
                raise UsageError(
                    f"{option} is {given:,}, but must be from {allowed[0]:,} to {allowed[-1]:,}"
                )

    @property
    def last_day(self) -> date:
        return FIRST_DAY + timedelta(days=self.days - 1)

    @property
    def last_day_with_data(self) -> date:
        """Reference data goes on past the run, so that a user can carry on in the homes."""
        return self.last_day + timedelta(days=_DAYS_OF_DATA_AHEAD)

    def random(self, subject: str) -> Random:
        """A subject's own random numbers, so that a change to one subject disturbs no other."""
        return Random(f"{self.seed} {subject}")


def each_day(first: date, last: date) -> Iterator[date]:
    """The days from `first` to `last`, both included."""
    return (first + timedelta(days=number) for number in range((last - first).days + 1))
