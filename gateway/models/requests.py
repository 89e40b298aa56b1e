"""What a shipper asks to have changed on the register."""

from dataclasses import dataclass
from typing import Literal

from gateway.models.clock import Day


@dataclass(frozen=True, slots=True)
class Request:
    """A confirmation, or a change of class, read frequency or capacity. None is "not given"."""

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
    """A consumption adjustment: the volume to stand for the period between two reads."""

    sender: str
    line: int
    since: Day  # the date of the read that opens the period
    day: Day  # and of the one that closes it
    reason: str
    volume: int  # thousandths of the meter's unit, corrected for temperature and pressure


@dataclass(frozen=True, slots=True)
class AqCorrection:
    """The AQ that a shipper asks for, in place of the one that is held."""

    sender: str
    line: int
    aq: int
    reason: str
