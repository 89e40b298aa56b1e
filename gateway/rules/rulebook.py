"""Everything, besides the register, that a verdict depends on."""

from dataclasses import dataclass

from gateway.config.parameters import Parameters
from gateway.models.clock import Day
from gateway.rules.energy import CalorificValues
from gateway.rules.tolerances import Tolerances


@dataclass(frozen=True, slots=True)
class Rulebook:
    today: Day
    parameters: Parameters
    tolerances: Tolerances
    cv: CalorificValues
    longest_gap: int  # days of held reads before a new one that can bear on its verdict
    file_id: int  # the file to which new facts are credited
