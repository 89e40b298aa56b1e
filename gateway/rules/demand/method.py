"""What a method of demand estimation decides. Each is a module with these names."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, Protocol

from gateway.config.parameters import Parameters
from gateway.errors import GatewayError
from gateway.models.clock import Day
from gateway.models.reference import DemandFactor, Weather


class MissingError(GatewayError):
    """Data that a figure needs is missing. The figure is never taken as zero instead."""


class Round(NamedTuple):
    """The dates and limits of one calculation of annual quantities."""

    effective: Day
    received_by: Day  # the closing read came by this day,
    read_by: Day  # and is dated by this one
    monthly_days: int  # back from it to the target for the opening read
    annual_days: int
    least_class: int
    rolling: bool  # whether only a new read calls for a new AQ


class Method(Protocol):
    """The names that a method's module defines."""

    # Whether the estimates are scaled to leave no unidentified gas.
    SCALED: bool
    # The item of weather that corrects a metered period to seasonal normal.
    CORRECTION: Literal["wcf", "ewcf"]

    def estimate(self, factor: DemandFactor, wcf: int | None) -> int | None:
        """One point's day as a multiple of AQ ÷ 365. None if that needs weather, and has none."""

    def profiles(
        self,
        factors: Mapping[str, DemandFactor],
        aqs: Mapping[str, int],
        weather: Weather | None,
        available: int,
    ) -> dict[str, int]:
        """Each category's day as a multiple of AQ ÷ 365. Classes 3 and 4 share `available` kWh."""

    def daf(self, own: float, ldz: float) -> float:
        """The daily adjustment factor, from the category's and the LDZ's weather sensitivity.

        Each is a weather coefficient ÷ the seasonal normal demand.
        """

    def round_on(self, day: Day, parameters: Parameters) -> Round | None:
        """The calculation that a run on this day makes, if any."""

    def opening_read(
        self, closing: Day, target: Day, before: Day | None, after: Day | None, rules: Parameters
    ) -> Day:
        """Chooses between the nearest actual reads to the target, or raises MissingError."""
