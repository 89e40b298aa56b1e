"""The advance and energy of many periods at once, by the formulas in `energy`."""

import polars as pl

from gateway.models.units import divide_unsigned
from gateway.rules.metering.energy import (
    UNIT_VOLUMES,
    CalorificValues,
    advance_with,
    exact_energy,
    volume_in,
)

_MOST_NUMERATOR = 1e37  # Int128 wraps round in silence at 1.7e38
_MOST_STORED = 10**15  # well within what a read can hold


def one_turn(dials: pl.Expr) -> pl.Expr:
    """How far an index moves in going once round the clock. It is above any reading."""
    return pl.lit(10, pl.Int128).pow(dials)  # Polars takes a bare 10 as 32 bits, and wraps round


def with_energy(periods: pl.DataFrame, cv: CalorificValues) -> pl.DataFrame:
    """Adds each period's `advance` and `energy`.

    Takes `ldz`, `since`, `day`, `previous_reading`, `reading`, `round_the_clock`, and the meter's
    `dials`, `units`, `multiplication_factor` and `conversion_factor`. The energy is null where the
    row path must work it out: for a null, no days, a negative advance, or figures that might
    overflow.
    """
    days = pl.col("day") - pl.col("since")
    old, new = pl.col("previous_reading"), pl.col("reading")
    advanced = advance_with(old, new, pl.col("round_the_clock"), one_turn(pl.col("dials")))
    unit = pl.col("units").replace_strict(UNIT_VOLUMES, default=None, return_dtype=pl.Int64)

    def fraction(dtype: type[pl.DataType]) -> tuple[pl.Expr, pl.Expr]:
        metered = volume_in(pl.col("advance").cast(dtype), pl.col("multiplication_factor"), unit)
        conversion_factor = pl.col("conversion_factor").cast(dtype)
        return exact_energy(metered, conversion_factor, pl.col("cv_total"), days.cast(dtype))

    rough, _ = fraction(pl.Float64)  # only to foresee an overflow
    is_safe = pl.col("advance").is_between(0, _MOST_STORED) & (days > 0) & (rough < _MOST_NUMERATOR)
    energy = pl.when(is_safe).then(divide_unsigned(*fraction(pl.Int128)))
    cv_total = _cv_up_to(periods, "day", cv) - _cv_up_to(periods, "since", cv)
    return (
        periods.with_columns(advance=advanced.cast(pl.Int64, strict=False), cv_total=cv_total)
        .with_columns(energy=energy.cast(pl.Int64, strict=False))
        .drop("cv_total")
    )


def _cv_up_to(periods: pl.DataFrame, day_column: str, cv: CalorificValues) -> pl.Series:
    keys = periods.select("ldz", day=day_column)
    distinct = keys.drop_nulls().unique()
    sums = [cv.running_sums(ldz)[day] for ldz, day in distinct.iter_rows()]
    distinct = distinct.with_columns(sum=pl.Series(sums, dtype=pl.Int64))
    return keys.join(distinct, on=["ldz", "day"], how="left", maintain_order="left")["sum"]
