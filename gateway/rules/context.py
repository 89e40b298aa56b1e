"""Everything, besides the register, that validation depends on."""

from collections.abc import Callable
from dataclasses import dataclass

from gateway.config.parameters import Parameters
from gateway.models.clock import Day
from gateway.rules.demand.profiles import Demand
from gateway.rules.metering.energy import CalorificValues
from gateway.rules.reads.tolerances import Tolerances


@dataclass(frozen=True, slots=True)
class RuleContext:
    """The date, parameters and reference data that the rules use for one file or job."""

    today: Day
    gas_day: Day  # a day behind until 05:00
    parameters: Parameters
    tolerances: Tolerances
    cv: CalorificValues
    demand: Demand
    longest_gap: int  # days of held reads before a new one that can bear on its verdict
    network_of: Callable[[str | None], str | None]  # the partner that is a site's network
    file_id: int  # the file to which new facts are credited
    # False where the centre has accepted the fact already, and a mirror only applies it.
    validates: bool = True

    @property
    def horizon(self) -> Day:
        """The day whose AQ validates reads. It is ahead, so that a confirmed revision counts."""
        return self.today + self.parameters.aq_validation_days
