"""Loads a large file: new, ordinary points a column at a time, and other rows by `RowLoader`."""

import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import polars as pl
from polars import col

from gateway.loaders.loading import Loading
from gateway.loaders.supply_points.codes import CODED_COLUMNS, warn_of_codes
from gateway.loaders.supply_points.exit_zones import ExitZones
from gateway.loaders.supply_points.ordinary import is_ordinary, stored_rows
from gateway.loaders.supply_points.points import point_of
from gateway.loaders.supply_points.row_loader import RowLoader
from gateway.loaders.supply_points.rows import valid_rows
from gateway.loaders.tallies import Tally
from gateway.rules.context import RuleContext
from gateway.rules.metering.meter_models import MeterModels
from gateway.store import reference
from gateway.store.loading import add_point_frames, on_register
from gateway.tabular.frames.parsing import LINE, as_batch, parsed_frame
from gateway.tabular.frames.splitting import split_plain_lines
from gateway.tabular.table import Table, TextBatch

# All that decides whether a meter agrees with its model.
_OF_MODEL = "manufacturer", "model", "dials", "units", "multiplication_factor"
_SWITCH_SECONDS = 0.0002


def load_by_columns(
    loading: Loading, table: Table, batches: Iterable[TextBatch], rule_context: RuleContext
) -> None:
    """Inserts each batch's ordinary points in a thread, while the next batch is read and parsed.

    The two threads share the connection, so this one waits for the inserts before it uses that.
    """
    loader = _FrameLoader(loading, table, rule_context)
    table.split_with(split_plain_lines)
    inserts: Future[None] | None = None
    with _switching_threads_promptly(), ThreadPoolExecutor(1) as thread:
        try:
            for text in batches:
                frame = parsed_frame(table, text)
                if inserts:
                    inserts.result()
                ordinary = loader.load_all_but_ordinary(frame, text.done)
                stored = stored_rows(ordinary, loading.file_id, rule_context.parameters)
                inserts = thread.submit(add_point_frames, loading.connection, stored)
                loading.counts.added += ordinary.height
        finally:
            if inserts:
                inserts.result()


@contextmanager
def _switching_threads_promptly() -> Iterator[None]:
    """By default the inserts would wait 5 ms for the GIL after each statement, which takes 1 ms."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


class _FrameLoader:
    def __init__(self, loading: Loading, table: Table, rule_context: RuleContext) -> None:
        self._loading = loading
        self._rule_context = rule_context
        self._row_loader = RowLoader(loading, table)
        self._exit_zones = ExitZones(loading)
        self._models = MeterModels(reference.meter_models(loading.connection))

    def load_all_but_ordinary(self, frame: pl.DataFrame, done: float) -> pl.DataFrame:
        """Gives a batch's warnings and loads its other rows. Returns its new, ordinary points."""
        loading = self._loading
        frame = self._with_exit_zones(frame, done)
        held = on_register(loading.connection, frame["mprn"].to_list())
        is_new = col("mprn").is_unique() & ~_is_among("mprn", held)
        chosen = frame.select(is_new & is_ordinary(self._rule_context.parameters)).to_series()
        if differing := self._differing_from_model(frame.filter(chosen), done):
            chosen &= ~frame[LINE].is_in(differing)
        ordinary, others = frame.filter(chosen), as_batch(frame.filter(~chosen), done)
        rows = valid_rows(others, self._rule_context, loading.problems, loading.warnings)
        is_valid = _is_among(LINE, (row.line for row in rows)) | chosen
        warn_of_codes(loading, partial(_tally, frame.select(LINE, *CODED_COLUMNS).filter(is_valid)))
        self._row_loader.load_rows(rows)
        return ordinary

    def _with_exit_zones(self, frame: pl.DataFrame, done: float) -> pl.DataFrame:
        if frame["postcode"].is_null().all():
            return frame
        batch = as_batch(frame.select(LINE, "ldz", "postcode", "exit_zone"), done)
        self._exit_zones.fill(batch)
        return frame.with_columns(exit_zone=pl.Series(batch.columns["exit_zone"], dtype=pl.String))

    def _differing_from_model(self, ordinary: pl.DataFrame, done: float) -> list[int]:
        """The numbers of the rows whose meters call for a warning. One of each kind is tried."""
        kinds = ordinary.drop_nulls("model").with_columns(alike=col(LINE).first().over(_OF_MODEL))
        samples = as_batch(kinds.filter(col(LINE) == col("alike")).drop("alike"), done)
        loading, context = self._loading, self._rule_context
        differing = [
            row.line
            for row in valid_rows(samples, context, loading.problems, loading.warnings)
            for meter in point_of(row, loading.file_id, context.parameters).meters
            if self._models.mismatch(meter)
        ]
        return kinds.filter(_is_among("alike", differing))[LINE].to_list()


def _is_among(column: str, numbers: Iterable[int]) -> pl.Expr:
    return col(column).is_in(pl.Series(list(numbers), dtype=pl.Int64).implode())


def _tally(frame: pl.DataFrame, column: str) -> list[Tally]:
    codes = frame.drop_nulls(column).group_by(code=column, maintain_order=True)
    counted = codes.agg(first_line=col(LINE).first(), rows=pl.len())
    return [Tally(**found) for found in counted.iter_rows(named=True)]
