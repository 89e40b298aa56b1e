"""An NRL's T04, where it revises the AQ from a day after every other change to the terms."""

import polars as pl

from gateway.models.clock import FOREVER
from gateway.models.register import FREQUENCIES
from gateway.shipper.columns import queries
from gateway.shipper.columns.json_text import Column, needs_no_escaping, shaped_as
from gateway.shipper.columns.kind import (
    Kind,
    are_empty,
    day_of_item,
    meter_agrees,
    stated_meter,
    statement,
)
from gateway.shipper.mirror.facts import Content, Terms, TermsChanged
from gateway.store import tables
from gateway.store.engine.frames import insert_frame


class AqRevisions(Kind):
    """Does as `notifications._revised_aq` and `TermsEditor.change` do."""

    record_type = "T04"
    mprn_item = "SUPPLY_METER_POINT_REFERENCE"

    def read(self, records: pl.DataFrame) -> pl.DataFrame:
        return records.select(
            is_simple=are_empty("CONVERTOR_SERIAL_NUMBER")
            & needs_no_escaping(records, ["END_USER_CATEGORY"]),
            day=day_of_item("REVISED_SUPPLY_METER_POINT_AQ_EFFECTIVE_DATE"),
            sequence_day=pl.lit(self._created),
            stated_day=day_of_item("AQ_CALC_PERIOD_END").fill_null(self._created),
            aq="REVISED_SUPPLY_METER_POINT_AQ",
            soq="SUPPLY_METER_POINT_SOQ",
            euc="END_USER_CATEGORY",
            **stated_meter(
                units_item="IMPERIAL_METER_INDICATOR", conversion_item="CORRECTION_FACTOR"
            ),
        )

    def choose(self, records: pl.DataFrame) -> pl.DataFrame:
        day, frequency = pl.col("day"), pl.col("registrations_read_frequency")
        suits_class = (
            (pl.col("registrations_supply_class") == supply_class) & frequency.is_in(allowed)
            for supply_class, allowed in FREQUENCIES.items()
        )
        amended = queries.last_amendments(self._connection, records)
        return records.join(amended, on="mprn", how="left", maintain_order="left").filter(
            meter_agrees("stated_day"),
            pl.col("registrations_start") < day,
            pl.col("registrations_until") == FOREVER,
            pl.col("last_day").fill_null(0) < day,
            pl.any_horizontal(suits_class),
            # A larger AQ would change how often the meter is read.
            (frequency != "annual") & pl.col("aq").is_not_null()
            | (pl.col("aq") < self._rule_context.parameters.monthly_read_aq),
        )

    def content(self) -> dict[str, object]:
        terms = shaped_as(Terms, aq=Column("aq"), soq=Column("soq"), euc=Column("euc"))
        fact = shaped_as(TermsChanged, change="aq", day=Column("day"), terms=terms)
        return shaped_as(Content, fact=fact, statement=statement("stated_day"))

    def apply(self, records: pl.DataFrame) -> None:
        amendments = records.select(
            *("mprn", "day", "file_id", "line", "aq", "soq", "euc"),
            number=pl.col("last_number").fill_null(0) + 1,
            kind=pl.lit("aq"),
            received=pl.lit(self._created),
        )
        held = {c.name: pl.col(f"registrations_{c.name}") for c in tables.registrations.c}
        # A daily-metered point's SOQ is its shipper's choice.
        soq = pl.when(held["supply_class"] > 2).then("soq")
        revised = {name: pl.col(name) for name in ("mprn", "aq", "file_id", "line")} | {
            "start": pl.col("day"),
            "soq": pl.coalesce(soq, held["soq"]),
            "euc": pl.coalesce("euc", held["euc"]),
        }
        queries.end_registrations(self._connection, records)
        insert_frame(self._connection, tables.registrations, records.select(**held | revised))
        insert_frame(self._connection, tables.amendments, amendments)
