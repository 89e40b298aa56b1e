"""What a shipper asks to have changed on the register."""

from dataclasses import dataclass
from typing import Literal

from gateway.models.clock import Day


@dataclass(frozen=True, slots=True)
class Request:
    sender: str
    line: int
    day: Day  # from which it is to hold
    supply_class: int | None = None
    read_frequency: str | None = None
    soq: int | None = None
    supplier: str | None = None
    dmsp: str | None = None
    new_tenant: bool = False


Election = Literal["class", "frequency", "capacity"]


@dataclass(frozen=True, slots=True)
class Adjustment:
    sender: str
    line: int
    since: Day  # the date of the read that opens the period
    day: Day  # and of the one that closes it
    reason: str
    volume: int  # thousandths of the meter's unit, corrected for temperature and pressure
