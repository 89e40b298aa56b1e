"""Everything, besides the register, that a verdict depends on."""

from collections.abc import Callable
from dataclasses import dataclass

from gateway.config.parameters import Parameters
from gateway.models.clock import Day
from gateway.rules.demand.profiles import Demand
from gateway.rules.energy import CalorificValues
from gateway.rules.tolerances import Tolerances


@dataclass(frozen=True, slots=True)
class Rulebook:
    today: Day
    gas_day: Day  # a day behind until 05:00
    parameters: Parameters
    tolerances: Tolerances
    cv: CalorificValues
    demand: Demand
    longest_gap: int  # days of held reads before a new one that can bear on its verdict
    network_of: Callable[[str | None], str | None]  # the partner that is a site's network
    file_id: int  # the file to which new facts are credited

    @property
    def horizon(self) -> Day:
        """Reads are validated on the AQ of this day, so that a confirmed revision counts."""
        return self.today + self.parameters.aq_validation_days
