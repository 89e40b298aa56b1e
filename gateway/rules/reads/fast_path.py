"""Finds the simplest reads of a large file by column: the next ordinary read of an ordinary meter.

This never rejects: any other read is left for `validate_read`. Both use the same formulas for
energy and tolerances, and tests check that they agree.
"""

import polars as pl

from gateway.rules.context import RuleContext
from gateway.rules.metering.energy_columns import with_energy
from gateway.rules.reads.deadlines import earliest_in_time
from gateway.rules.reads.tolerances import excess, faces_inner_tolerance

# The allow-list. A value that is added to a layout is left for `validate_read` until it is named
# here. So is a read after an estimate, since the whole span may speak for it.
SIMPLE_CLASSES = (3, 4)  # daily-metered reads can ratchet, and are few
SIMPLE_SOURCES = ("M", "E", "R", "G", "P")
SIMPLE_REASON = "N"
_MUST_BE_EMPTY = (
    "verified",
    "converter_serial",
    "uncorrected",
    "corrected",
    "corrected_round_the_clock",
    "converter_usable",
    "converter_verified",
)


def simple_reads(
    sent: pl.DataFrame, last_reads: pl.DataFrame, supply_class: int, context: RuleContext
) -> pl.DataFrame:
    """The simple ones among some submissions, as the rows of `Read` that they would be.

    `sent` has a Submission's fields, in MPRN and date order, and `last_reads` is from
    store/last_reads.py. A point's later read is taken to follow the one sent before it. So it
    stands only if that one, on the line `after_line`, has become the point's last actual read.
    """
    is_later = pl.col("mprn") == pl.col("mprn").shift()
    reading = pl.col("reading").cast(pl.Int64, strict=False)
    periods = (
        sent.join(last_reads, on="mprn", maintain_order="left")
        .with_columns(
            after_line=pl.when(is_later).then(pl.col("line").shift()),
            since=pl.when(is_later).then(pl.col("day").shift()).otherwise("last_day"),
            previous_reading=pl.when(is_later).then(reading.shift()).otherwise("last_reading"),
            previous_type=pl.when(is_later).then(pl.lit("actual")).otherwise("last_type"),
        )
        .filter(_is_ordinary(supply_class, context))
        .with_columns(
            reading, pl.col("round_the_clock").fill_null("0").cast(pl.Int64, strict=False)
        )
    )
    return (
        with_energy(periods, context.cv)
        .filter(_is_within_tolerances(supply_class, context))
        .select(
            *("mprn", "day", "meter", "reading", "round_the_clock", "source", "line"),
            *("since", "advance", "energy", "after_line"),
            position=0,
            type=pl.lit("actual"),
            role=pl.lit("cyclic"),
            overridden=0,
            received=context.today,
            file_id=context.file_id,
        )
    )


def _is_ordinary(supply_class: int, context: RuleContext) -> pl.Expr:
    days = pl.col("day") - pl.col("since")
    return pl.all_horizontal(
        supply_class in SIMPLE_CLASSES,
        pl.col("serial") == pl.col("meter_serial"),
        pl.col("reason") == SIMPLE_REASON,
        pl.col("source").is_in(SIMPLE_SOURCES),
        pl.col("previous_type") == "actual",
        pl.col(*_MUST_BE_EMPTY).is_null(),
        pl.col("reading").str.len_bytes() == pl.col("dials"),
        pl.col("day").is_between(earliest_in_time(supply_class, context), context.today),
        pl.col("day") < pl.col("until"),
        # Class 4 reads must be apart, and Class 3 reads must leave no day missing.
        days >= max(context.longest_gap, 1) if supply_class == 4 else days == 1,
    )


def _is_within_tolerances(supply_class: int, context: RuleContext) -> pl.Expr:
    tops, bands = context.tolerances.bands(supply_class, "actual")
    band = pl.lit(pl.Series(tops, dtype=pl.Int64)).search_sorted(pl.col("aq"), side="left")
    energy, days = pl.col("energy").cast(pl.Int128), pl.col("day") - pl.col("since")
    outer, inner = zip(*bands, strict=True)
    faces_inner = faces_inner_tolerance(supply_class, "cyclic", context.parameters)
    checks = []
    for by_band in (outer, inner) if faces_inner else (outer,):
        limits = pl.DataFrame(by_band, orient="row").cast({pl.Int64: pl.Int128})
        of, low, high, divisor = (
            pl.lit(limits[name]).gather(band) for name in ("of", "low", "high", "divisor")
        )
        base = pl.when(of == "aq").then("aq").when(of == "soq").then("soq").otherwise(1)
        period = {"divisor": divisor, "base": base.fill_null(0), "days": days}
        checks += [
            excess(energy, bound=low, **period) >= 0,
            excess(energy, bound=high, **period) <= 0,
        ]
    return pl.all_horizontal(checks)
