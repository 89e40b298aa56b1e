"""Rows of daily reference data. Each mirrors its table, and its leading fields are its key."""

from typing import NamedTuple

from gateway.models.clock import Day


class EntryFlow(NamedTuple):
    """The gas that came into an LDZ at one entry point on one day."""

    ldz: str
    day: Day
    entry_point: str
    volume: int  # litres
    cv: int  # CV_PLACES
    excluded: int
    file_id: int
    line: int


class DemandFactor(NamedTuple):
    """A category's annual load profile (ALP) and daily adjustment factor (DAF) for a day."""

    profile: str  # an LDZ and a category, such as SC:01BND
    day: Day
    alp: int  # RATIO_PLACES, as is each ratio and each item of weather below
    daf: int
    file_id: int
    line: int

    @property
    def ldz(self) -> str:
        return self.profile.partition(":")[0]


class Weather(NamedTuple):
    """An LDZ's weather variables for a day. One that was not loaded is None."""

    ldz: str
    day: Day
    wcf: int | None
    cwv: int | None
    sncwv: int | None
    ewcf: int | None
    file_id: int
    line: int


class LdzDemand(NamedTuple):
    """An LDZ's whole demand on a day, measured or forecast."""

    ldz: str
    day: Day
    demand: int | None  # kWh, with the shrinkage in it. None while it is only forecast
    shrinkage: int
    forecast: int | None
    file_id: int
    line: int


class LoadFactor(NamedTuple):
    """A category's average daily demand as a fraction of its peak day's, for a gas year."""

    profile: str
    day: Day  # the start of its gas year
    factor: int
    file_id: int
    line: int

    @property
    def ldz(self) -> str:
        return self.profile.partition(":")[0]


class WinterBands(NamedTuple):
    """The highest winter:annual ratio in W01, W02 and W03."""

    band: str  # the AQ band, such as 03
    day: Day  # the start of its gas year
    w01: int
    w02: int
    w03: int
    file_id: int
    line: int


class SeasonalReview(NamedTuple):
    """A category's yearly demand at the new seasonal normal, and at the old."""

    profile: str
    day: Day  # the start of the gas year in which it takes effect
    revised: int
    previous: int
    file_id: int
    line: int

    @property
    def ldz(self) -> str:
        return self.profile.partition(":")[0]


class Nomination(NamedTuple):
    """The energy that a shipper expects daily-metered points to take on a day."""

    shipper: str
    day: Day
    ldz: str
    mprn: int  # 0 for all of the shipper's DMA points in the LDZ
    energy: int  # kWh
    file_id: int
    line: int
