"""An LDZ's gas day, shared among its shippers: nominated before the day, and allocated after."""

from typing import Literal, NamedTuple

from gateway.models.clock import Day

Kind = Literal["nomination", "allocation"]
State = Literal["nominated", "provisional", "final"]


class Group(NamedTuple):
    """Supply points that are balanced together."""

    shipper: str
    category: str  # the supply point category
    supply_class: int


class Share(NamedTuple):
    """One shipper's energy in one supply point category, with its unidentified gas."""

    shipper: str
    category: str
    energy: int  # kWh
    unidentified: int


class Balance(NamedTuple):
    """How an LDZ's demand on one gas day is shared out."""

    demand: int  # kWh, which the shrinkage and the shares add up to
    shrinkage: int
    shares: list[Share]
    # By end user category, the day's demand as a multiple of AQ ÷ 365, in RATIO_PLACES.
    profiles: dict[str, int]


class BalanceDay(NamedTuple):
    """How far the nomination or allocation of an LDZ's gas day has come."""

    kind: Kind
    day: Day
    ldz: str
    state: State | Literal["waiting"]
    demand: int | None
    shrinkage: int | None
    file_id: int
