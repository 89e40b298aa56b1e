"""An RGMA transaction: work done on a supply point's meter or converter, or a correction."""

from dataclasses import dataclass
from typing import Literal

from gateway.models.clock import Day
from gateway.models.register import Units


@dataclass(frozen=True, slots=True)
class Index:
    day: Day
    reading: int
    round_the_clock: int


@dataclass(frozen=True, slots=True)
class Dials:
    """The register that measures: a meter's own, or a converter's corrected one."""

    count: int
    units: Units
    multiplication_factor: int


@dataclass(frozen=True, slots=True)
class Asset:
    line: int
    action: Literal["INSTL", "REMVE", "UPDTE", "REPRT"]
    kind: Literal["meter", "converter", "bypass"]
    serial: str
    manufacturer: str | None
    model: str | None
    asset_manager: str | None
    asset_provider: str | None
    conversion_factor: int | None  # a converter's own
    dials: Dials | None
    index: Index | None
    uncorrected: int | None


@dataclass(frozen=True, slots=True)
class MeterWork:
    line: int
    type: Literal["INSTL", "REMVE", "EXCHG", "UPDTE"]
    aborted: bool
    mprn: int
    day: Day | None
    conversion_factor: int | None  # the meter point's
    asset_manager: str | None
    asset_provider: str | None
    assets: tuple[Asset, ...]
