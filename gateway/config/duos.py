"""A distributor's schedule of charges for a year. The store keeps loaded ones in this shape."""

from datetime import date
from decimal import Decimal

from pydantic import Field

from gateway.config.toml import Section

# Some days, a band, and its times on those days, in the publisher's words.
BandRow = tuple[str, str, str]


class Tariff(Section):
    name: str
    llfcs: str = ""  # as published, with ranges
    profile_classes: str = ""
    mpans: str = ""  # tells apart EHV sites that share an LLFC
    bands: str = "metered"
    export: bool = False
    rank: int = 1  # where two tariffs have an LLFC or a name, the lower is meant
    start: date | None = None  # of an amendment
    rates: dict[str, Decimal]  # pence, by charge. One that is absent is not levied


class Losses(Section):
    name: str
    llfcs: str
    factors: dict[str, Decimal]  # by period


class Schedule(Section):
    publisher: str
    start: date
    end: date
    note: str = ""
    bands: dict[str, list[BandRow]]
    tariffs: list[Tariff]
    losses: list[Losses] = Field(default_factory=list)
    residual_limits: dict[str, list[Decimal]] = Field(default_factory=dict)
