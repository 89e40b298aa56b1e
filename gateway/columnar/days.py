"""Between a column of dates and the store's days, which are dates' ordinals."""

from datetime import date

import polars as pl

_EPOCH = date(1970, 1, 1).toordinal()  # Polars counts days from it


def as_days(dates: pl.Expr) -> pl.Expr:
    return dates.cast(pl.Int64) + _EPOCH


def as_dates(days: pl.Expr) -> pl.Expr:
    return (days - _EPOCH).cast(pl.Date)
