"""What the record types have in common: each reads, checks and applies a batch of its own."""

from abc import ABC, abstractmethod
from typing import ClassVar

import polars as pl

from gateway.columnar.days import as_days
from gateway.models.clock import Day
from gateway.models.files import FileName
from gateway.models.units import CONVERSION_PLACES, FACTOR_PLACES
from gateway.processor.context import Intake
from gateway.shipper.columns.json_text import Column, shaped_as
from gateway.shipper.mirror.facts import DeviceDetails, Statement
from gateway.shipper.receiving.items import UNITS

_METER_ITEMS = "serial", "dials", "units", "multiplication_factor", "conversion_factor"


class Kind(ABC):
    """The simple records of one type, in one file."""

    record_type: ClassVar[str]
    mprn_item: ClassVar[str] = "METER_POINT_REFERENCE"

    def __init__(self, intake: Intake, name: FileName, created: Day) -> None:
        self._connection = intake.connection
        self._rule_context = intake.rule_context
        self._name = name
        self._created = created

    @abstractmethod
    def read(self, records: pl.DataFrame) -> pl.DataFrame:
        """What is needed of each record, given a column for each data item.

        That includes `is_simple`, as far as the record alone can say; `day`, from which it changes
        the point; and `sequence_day`, the day that it is about.
        """

    @abstractmethod
    def choose(self, records: pl.DataFrame) -> pl.DataFrame:
        """The records that simply go on top of their points, whose columns they have."""

    @abstractmethod
    def content(self) -> dict[str, object]:
        """The shape of a chosen record's `Content`."""

    @abstractmethod
    def apply(self, records: pl.DataFrame) -> None:
        """Changes the register for the chosen records."""

    def finish(self) -> None:  # noqa: B027 - most kinds have nothing left to do
        """Is called after the last batch."""


def day_of_item(name: str) -> pl.Expr:
    """A date item, as a day."""
    return as_days(pl.col(name))


def stated_meter(*, units_item: str, conversion_item: str) -> dict[str, pl.Expr]:
    """The meter's details in a T04 or an M03, as the register would hold them."""
    return {
        "serial": pl.col("METER_SERIAL_NUMBER"),
        "dials": pl.col("NUMBER_OF_DIALS_OR_DIGITS"),
        "units": pl.col(units_item).replace_strict(UNITS[units_item], default=None),
        "multiplication_factor": _scaled("READING_FACTOR", FACTOR_PLACES),
        "conversion_factor": _scaled(conversion_item, CONVERSION_PLACES),
    }


def _scaled(name: str, places: int) -> pl.Expr:
    """A decimal item in units of that place, or null if that would round it."""
    exact = pl.col(name) * 10**places
    whole = exact.cast(pl.Int64)
    return pl.when(exact == whole).then(whole)


def meter_agrees(day: str) -> pl.Expr:
    """Whether the stated meter is the mirror's in every detail, and was fitted by that day."""
    same = (pl.col(item) == pl.col(f"meters_{item}") for item in _METER_ITEMS)
    return pl.all_horizontal(*same, pl.col("meters_installed") <= pl.col(day))


def statement(day: str, items: tuple[str, ...] = _METER_ITEMS) -> dict[str, object]:
    """The shape of a statement of these details of the meter."""
    meter = shaped_as(DeviceDetails, **{item: Column(item) for item in items})
    return shaped_as(Statement, day=Column(day), meter=meter)


def are_empty(*items: str) -> pl.Expr:
    """Whether a record gives none of these items."""
    return pl.all_horizontal(pl.col(items).is_null())
