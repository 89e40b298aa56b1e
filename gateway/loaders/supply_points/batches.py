"""Reads the file a batch at a time, and loads it by rows or, if it is a large CSV, by columns."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from gateway.columnar import is_large
from gateway.loaders.loading import Loading
from gateway.loaders.supply_points.codes import warn_of_codes
from gateway.loaders.supply_points.exit_zones import ExitZones
from gateway.loaders.supply_points.row_loader import RowLoader
from gateway.loaders.supply_points.rows import shape, valid_rows
from gateway.loaders.tallies import tally
from gateway.rules.context import RuleContext
from gateway.tabular.table import Table, TextBatch


def load(loading: Loading) -> None:
    """Adds new supply points. A held one must match, unless --correct is given."""
    rule_context = loading.rule_context()
    own_shipper = loading.settings.gateway.short_code if loading.settings.is_shipper else None
    with loading.table(shape(rule_context.parameters, own_shipper)) as table:
        below = _reporting_progress(loading, table)
        first = next(below)  # a table with no rows raises an error of its own
        batches = chain([first], below)
        if table.heading.sheet.delimiter and is_large(len(first.lines)):
            from gateway.loaders.supply_points.frame_loader import load_by_columns

            load_by_columns(loading, table, batches, rule_context)
        else:
            _load_by_rows(loading, table, batches, rule_context)


def _reporting_progress(loading: Loading, table: Table) -> Iterator[TextBatch]:
    for text in table.text_batches():
        yield text
        loading.progress("Loading", text.done)


def _load_by_rows(
    loading: Loading, table: Table, batches: Iterable[TextBatch], rule_context: RuleContext
) -> None:
    loader, exit_zones = RowLoader(loading, table), ExitZones(loading)
    for batch in map(table.parsed, batches):
        exit_zones.fill(batch)
        rows = valid_rows(batch, rule_context, loading.problems, loading.warnings)
        warn_of_codes(loading, partial(tally, rows))
        loader.load_rows(rows)
