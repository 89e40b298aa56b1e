"""An RGMA transaction: work done on a supply point's meter or converter, or a correction.

These have no `slots`, with which they would take several times as long to send to a worker.
"""

from dataclasses import dataclass
from typing import Literal

from gateway.models.clock import Day
from gateway.models.register import Units
from gateway.models.units import Factor


@dataclass(frozen=True)
class Index:
    """A reading of a meter or converter, taken during the work."""

    day: Day
    reading: int
    round_the_clock: int


@dataclass(frozen=True)
class Dials:
    """The register that measures: a meter's own, or a converter's corrected one."""

    count: int
    units: Units
    multiplication_factor: Factor


@dataclass(frozen=True)
class Asset:
    """A device named in a transaction, and what was done to it."""

    line: int
    action: Literal["INSTL", "REMVE", "UPDTE", "REPRT"]
    kind: Literal["meter", "converter", "bypass"]
    serial: str
    manufacturer: str | None = None
    model: str | None = None
    asset_manager: str | None = None
    asset_provider: str | None = None
    conversion_factor: int | None = None  # a converter's own
    dials: Dials | None = None
    index: Index | None = None
    uncorrected: int | None = None


@dataclass(frozen=True)
class MeterWork:
    """One transaction of a JOB or UPD file."""

    line: int
    type: Literal["INSTL", "REMVE", "EXCHG", "UPDTE"]
    aborted: bool
    mprn: int
    day: Day | None = None
    conversion_factor: int | None = None  # the meter point's
    asset_manager: str | None = None
    asset_provider: str | None = None
    assets: tuple[Asset, ...] = ()
