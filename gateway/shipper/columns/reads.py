"""An MBR's M03 or a URS's U10, where it is the next read of the point's meter."""

import polars as pl

from gateway.columnar.sorter import FrameSorter
from gateway.models.clock import Day
from gateway.models.files import FileName
from gateway.processor.context import Intake
from gateway.rules.metering.energy_columns import one_turn, with_energy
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
from gateway.shipper.mirror.facts import Content, ReadHeld
from gateway.shipper.receiving.answers import ANSWERED_TYPES
from gateway.shipper.sending.generation_queries import use_up_generations
from gateway.store import tables
from gateway.store.engine.frames import insert_frame

_FACT_COLUMNS = "day", "serial", "reading", "round_the_clock", "type", "role", "source"
_CONVERTER_ITEMS = (
    "CORRECTOR_SERIAL_NUMBER",
    "CORRECTOR_CORRECTED_READING",
    "CORRECTOR_UNCORRECTED_READING",
    "CORRECTOR_THROUGH_ZEROS_COUNT",
    "CORRECTOR_CORRECTION_FACTOR",
    "CORRECTOR_STATUS",
    "NUMBER_OF_DIALS_CORRECTED",
)


class _NextReads(Kind):
    """Does as `mirror.reads.apply_read` does, for a read after all the point's others."""

    def _read_columns(self) -> dict[str, pl.Expr]:
        day = day_of_item("ACTUAL_READ_DATE")
        return {"day": day, "sequence_day": day, "reading": _whole_number(pl.col("METER_READING"))}

    def _measured(self, records: pl.DataFrame) -> pl.DataFrame:
        """The records that are their meters' next reads, with `advance` and `energy`."""
        day = pl.col("day")
        following = records.filter(
            pl.col("serial") == pl.col("meters_serial"),
            pl.col("meters_installed") <= day,
            pl.col("reads_day") < day,
            day <= max(self._created, self._rule_context.today),
            pl.col("reading").is_between(0, one_turn(pl.col("meters_dials")) - 1),
        )
        meter = ("dials", "units", "multiplication_factor", "conversion_factor")
        periods = following.with_columns(
            ldz="sites_ldz",
            since="reads_day",
            previous_reading="reads_reading",
            **{item: f"meters_{item}" for item in meter},
        )
        return with_energy(periods, self._rule_context.cv).drop_nulls("energy")

    def _fact(self, **more: object) -> dict[str, object]:
        return shaped_as(ReadHeld, **{name: Column(name) for name in _FACT_COLUMNS}, **more)

    def apply(self, records: pl.DataFrame) -> None:
        reads = records.select(
            *("mprn", "day", "reading", "round_the_clock", "type", "role", "source"),
            *("file_id", "line", "since", "advance", "energy"),
            position=pl.lit(0),
            meter="meters_number",
            overridden=pl.col("overridden").cast(pl.Int64),
            received=pl.lit(self._created),
        )
        insert_frame(self._connection, tables.reads, reads)


class BillingReads(_NextReads):
    """Does as `notifications._billing_read` does, but not for check reads or converters."""

    record_type = "M03"

    def read(self, records: pl.DataFrame) -> pl.DataFrame:
        why_sent, is_estimate = pl.col("SEND_REASON_CODE"), pl.col("READ_TYPE") == "E"
        is_check = (why_sent == "CHCK") | pl.col("READ_REASON_CODE").eq_missing("CHECK")
        role = pl.when(why_sent == "MUST").then(pl.lit("must")).otherwise(pl.lit("cyclic"))
        return records.select(
            is_simple=are_empty(*_CONVERTER_ITEMS) & ~is_check & is_estimate.is_not_null(),
            round_the_clock=pl.col("METER_THROUGH_ZEROS_COUNT").fill_null(0),
            type=pl.when(is_estimate).then(pl.lit("estimate")).otherwise(pl.lit("actual")),
            role=pl.when(is_estimate).then(pl.lit("estimate")).otherwise(role),
            source=pl.lit(None, pl.String),
            overridden=pl.lit(value=False),
            **self._read_columns(),
            **stated_meter(
                units_item="METRIC_IMPERIAL_INDICATOR", conversion_item="METER_CORRECTION_FACTOR"
            ),
        )

    def choose(self, records: pl.DataFrame) -> pl.DataFrame:
        return self._measured(records.filter(meter_agrees("day")))

    def content(self) -> dict[str, object]:
        return shaped_as(Content, fact=self._fact(), statement=statement("day"))


class AcceptedReads(_NextReads):
    """Does as `Answers.settle` and `accepted._read` do, for an ordinary read of ours.

    `settled` is an empty sorter by `source_id` and `source_line`.
    """

    record_type = "U10"

    def __init__(self, intake: Intake, name: FileName, created: Day, settled: FrameSorter) -> None:
        super().__init__(intake, name, created)
        self._settled = settled

    def read(self, records: pl.DataFrame) -> pl.DataFrame:
        digits = pl.col("METER_READING").str.strip_chars().str.strip_chars_start("0")
        return records.select(
            is_simple=(pl.col("METER_READING_REASON") == "N")
            & (pl.col("METER_READING_SOURCE") != "Q")
            & are_empty("MET_SERIAL_NUMBER_TRANSCO")
            & needs_no_escaping(records, ["METER_READING_SOURCE"]),
            serial="METER_SERIAL_NUMBER",
            source="METER_READING_SOURCE",
            match_key=pl.concat_str("ACTUAL_READ_DATE", digits, separator=" "),
            **self._read_columns(),
        )

    def choose(self, records: pl.DataFrame) -> pl.DataFrame:
        name, key = self._name, ["mprn", "match_key"]
        sent = queries.answer_candidates(
            self._connection, records, ANSWERED_TYPES[name.file_type], name.environment
        )
        count = _sent_item("METER_ROUND_THE_CLOCK_COUNT")
        sent = sent.filter(
            pl.len().over(key) == 1,
            pl.col("state") == "pending",
            ~pl.col("record").str.contains('"CORRECTOR_|"MET_SERIAL_NUMBER_TRANSCO"'),
        ).select(
            *key,
            *("source_id", "source_line", "sent_file_id"),
            round_the_clock=_whole_number(count.fill_null("0")),
            overridden=_sent_item("METER_READ_VERIFIED").eq_missing("Y"),
            type=pl.lit("actual"),
            role=pl.lit("cyclic"),
        )
        return self._measured(records.join(sent, on=key, maintain_order="left"))

    def content(self) -> dict[str, object]:
        fact = self._fact(overridden=Column("overridden"))
        return shaped_as(Content, fact=fact, statement=statement("day", ("serial",)))

    def apply(self, records: pl.DataFrame) -> None:
        super().apply(records)
        use_up_generations(
            self._connection, records["sent_file_id"].drop_nulls().unique().to_list()
        )
        self._settled.add(records.select("source_id", "source_line"))

    def finish(self) -> None:
        """Accepts the submissions in the order of their table, which is not that of MPRN."""
        line = pl.col("source_line")
        run = (line - pl.int_range(pl.len())).alias("run")  # the same for consecutive lines
        for settled in self._settled.batches():
            runs = settled.group_by("source_id", run, maintain_order=True)
            lines = runs.agg(first=line.min(), last=line.max()).drop("run")
            queries.accept_submissions(self._connection, lines, self._rule_context.file_id)


def _whole_number(text: pl.Expr) -> pl.Expr:
    """Text as an integer, or null if it is not plainly one."""
    return pl.when(text.str.contains("^ *-?[0-9]+ *$")).then(
        text.str.strip_chars().cast(pl.Int64, strict=False)
    )


def _sent_item(name: str) -> pl.Expr:
    """An item of a submission's `record`, as text. In JSON, no value can hold a bare quote."""
    return pl.col("record").str.extract(f'"{name}":"?([^",}}]*)')
