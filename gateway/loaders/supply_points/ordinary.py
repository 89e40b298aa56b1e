"""Ordinary supply points a column at a time: which rows are such, and what they store.

An ordinary point is in Class 3 or 4, with a meter and no converter, and plainly keeps the rules in
`rows.py`. Nothing is refused here. A test holds this to the same stored rows as `points.py`.
"""

import polars as pl
from polars import col, lit

from gateway.config.parameters import Parameters
from gateway.loaders.supply_points.rows import NO_CONVERTER
from gateway.models.clock import FOREVER
from gateway.models.register import FREQUENCIES
from gateway.rules.metering.energy_columns import one_turn


def is_ordinary(parameters: Parameters) -> pl.Expr:
    """Whether a parsed row is that of an ordinary point."""
    supply_class, frequency, aq = col("class"), _read_frequency(parameters), col("aq")
    class_3 = (supply_class == 3) & frequency.is_in(FREQUENCIES[3]) & col("soq").is_not_null()
    class_4 = (supply_class == 4) & frequency.is_in(FREQUENCIES[4])
    return pl.all_horizontal(
        class_3 | class_4,
        aq < min(parameters.class_1_aq, parameters.vldmc_aq),
        (frequency != "annual") | (aq < parameters.monthly_read_aq),
        col("meter_serial", "units").is_not_null(),
        col("reading") < one_turn(col("dials")),
        _installed() <= col("read_date"),
        *(col(name).eq_missing(lit(blank)) for name, blank in NO_CONVERTER.items()),
    ).fill_null(value=False)


def stored_rows(
    ordinary: pl.DataFrame, file_id: int, parameters: Parameters
) -> dict[str, pl.DataFrame]:
    """The rows that open these points, by table."""
    points = ordinary.sort("mprn").with_columns(file_id=file_id)
    shared = col("mprn", "file_id", "line")
    confirmed_from = pl.coalesce("confirmation_date", "read_date")
    return {
        "sites": points.select(
            shared,
            col("ldz", "network", "exit_zone", "derived_reads", "igt", "domestic", "prepayment"),
        ),
        "registrations": points.select(
            shared,
            col("shipper", "supplier", "dmsp", "aq", "soq", "euc"),
            start=pl.max_horizontal("read_date", confirmed_from),
            until=lit(FOREVER),
            supply_class="class",
            read_frequency=_read_frequency(parameters),
            category=lit("NDMA"),
            confirmation="confirmation_reference",
            confirmed_from=confirmed_from,
        ),
        "meters": points.select(
            shared,
            col("dials", "units", "multiplication_factor", "conversion_factor"),
            col("manufacturer", "model"),
            number=lit(1),
            installed=_installed(),
            removed=lit(FOREVER),
            serial="meter_serial",
            asset_manager="meter_asset_manager",
            asset_provider="meter_asset_provider",
        ),
        "reads": points.select(
            shared,
            col("reading"),
            day="read_date",
            position=lit(0),
            meter=lit(1),
            round_the_clock=lit(0),
            type=lit("actual"),
            role=lit("loaded"),
            overridden=lit(0),
            received="read_date",
        ),
    }


def _read_frequency(parameters: Parameters) -> pl.Expr:
    is_monthly = (col("class") == 3) | (col("aq") >= parameters.monthly_read_aq)
    default = pl.when(is_monthly).then(lit("monthly")).otherwise(lit("annual"))
    return pl.coalesce("read_frequency", default)


def _installed() -> pl.Expr:
    return pl.coalesce("installation_date", "read_date")
