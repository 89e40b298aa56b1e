"""A distributor's schedule of charges for a year. The store keeps loaded ones in this shape."""

from datetime import date
from decimal import Decimal

from pydantic import Field

from gateway.config.toml import Section

# Some days, a band, and its times on those days, in the publisher's words.
BandRow = tuple[str, str, str]
# A tariff's rank. LDNO tariffs come last, as an embedded network gives them its own LLFCs.
AMENDED, MAIN, PRESERVED, LDNO = range(4)


class Tariff(Section):
    """One tariff's rates, and the line loss factor classes (LLFCs) that it applies to."""

    name: str
    llfcs: str = ""  # as published, with ranges
    profile_classes: str = ""
    mpans: str = ""  # tells apart EHV sites that share an LLFC
    bands: str = "metered"
    export: bool = False
    rank: int = MAIN  # the lower is meant, but an amendment outranks only its own site
    start: date | None = None  # of an amendment
    rates: dict[str, Decimal]  # pence, by charge. One that is absent is not levied
    unusable: str = ""  # why it cannot be billed, if the publisher has yet to give a figure


class Losses(Section):
    """The line loss factors of some LLFCs."""

    name: str
    llfcs: str
    factors: dict[str, Decimal]  # by period
    unusable: str = ""  # why its factors cannot be applied


class Schedule(Section):
    """A distributor's time bands, tariffs and losses, from `start` to `end`."""

    publisher: str
    start: date
    end: date
    note: str = ""
    bands: dict[str, list[BandRow]]
    tariffs: list[Tariff]
    losses: list[Losses] = Field(default_factory=list)
    residual_limits: dict[str, list[Decimal]] = Field(default_factory=dict)
