"""Adds the file's new supply points, and compares the rest with the register."""

from collections import Counter
from operator import attrgetter, itemgetter

from gateway.loaders.loading import Loading
from gateway.loaders.problems import quoted
from gateway.loaders.supply_points.corrections import NotCorrectableError, correct
from gateway.loaders.supply_points.points import current_row, point_of, row_of
from gateway.loaders.supply_points.rows import Row, differences, shape, shown, valid_rows
from gateway.loaders.table import Table
from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.rules.meter_models import MeterModels
from gateway.store import reference
from gateway.store.loading import load_ids, on_register
from gateway.store.register import add_points, whole_points

_COMPARED_AT_ONCE = 2_000  # each brings its whole history into memory


def load(loading: Loading) -> None:
    book = loading.rulebook()
    with loading.table(shape(book.parameters)) as table:
        loader = _Loader(loading, table)
        for batch in loading.batches(table):
            loader.take(valid_rows(batch, book, loading.problems))


class _Loader:
    def __init__(self, loading: Loading, table: Table) -> None:
        self._loading = loading
        self._table = table
        self._models = MeterModels(reference.meter_models(loading.connection))
        self._loads = load_ids(loading.connection)
        self._book = loading.rulebook()
        # The row of each held MPRN, so that a second row cannot pass as a correction of it.
        self._met: dict[int, int] = {}

    def take(self, rows: list[Row]) -> None:
        loading = self._loading
        self._warn_of_strangers(rows, "shipper")
        self._warn_of_strangers(rows, "dmsp")
        rows.sort(key=itemgetter(0))
        held = on_register(loading.connection, [row.mprn for row in rows])
        new, known, last = [], [], None
        for row in rows:
            if row.mprn == last or row.mprn in held:
                known.append(row)
            else:
                new.append(point_of(row, loading.file_id, self._book.parameters))
            last = row.mprn
        add_points(loading.connection, new)
        loading.counts.added += len(new)
        if self._table.has("model"):
            for point in new:
                self._warn_of_model(point)
        for at in range(0, len(known), _COMPARED_AT_ONCE):
            some = known[at : at + _COMPARED_AT_ONCE]
            register = whole_points(loading.connection, (row.mprn for row in some))
            for row in some:
                self._compare(row, register.points[row.mprn])
            register.save(loading.file_id)

    def _compare(self, row: Row, point: SupplyPoint) -> None:
        loading = self._loading
        first = row.line
        if point.site.file_id == loading.file_id:
            first = point.site.line
        elif loading.correct:
            first = self._met.setdefault(row.mprn, row.line)
        # The day of an exchange has two reads, and the row may describe either meter.
        reads = [read for read in point.reads if read.day == row.read_date] or point.reads[:1]
        states = [row_of(point, read) for read in reads]
        if len(point.registrations) > 1 or point.converters:
            states.append(current_row(point, loading.today))  # as `export` writes it
        columns, held = min(((differences(row, s), s) for s in states), key=lambda d: len(d[0]))
        if not columns:
            loading.counts.unchanged += 1
        elif first != row.line:
            self._refuse(row, held, columns, f"MPRN {row.mprn} is also in row {first}, with {{}}")
        elif row.read_date != point.registrations[0].start:
            opened = as_date(point.registrations[0].start)
            advice = f"only its opening state, of {opened}, can be corrected"
            self._refuse(row, held, columns, f"MPRN {row.mprn} is held with {{}}; {advice}")
        elif not loading.correct:
            advice = "use --correct to replace it"
            self._refuse(row, held, columns, f"MPRN {row.mprn} is held with {{}}; {advice}")
        elif absent := [c for c in columns if not self._table.has(c) and c != "read_frequency"]:
            advice = "the file needs this column, or its default would replace that"
            self._refuse(row, held, absent, f"MPRN {row.mprn} is held with {{}}; {advice}")
        else:
            self._correct(row, point)

    def _refuse(self, row: Row, held: Row, columns: list[str], cause: str) -> None:
        for column in ["read_date"] if "read_date" in columns else columns:
            other = shown(held, column)
            told = cause.format(quoted(other) if other else "a blank")
            self._loading.problems.add(row.line, column, shown(row, column), told)

    def _correct(self, row: Row, point: SupplyPoint) -> None:
        loading = self._loading
        held = row_of(point, point.reads[0])
        columns = differences(row, held)
        try:
            loading.counts.periods_recalculated += correct(
                point, row, columns, file_id=loading.file_id, loads=self._loads, book=self._book
            )
        except NotCorrectableError as error:
            self._refuse(
                row, held, [error.column], f"MPRN {row.mprn} is held with {{}}; {error.cause}"
            )
        else:
            loading.counts.changed += 1
            self._warn_of_model(point)

    def _warn_of_strangers(self, rows: list[Row], role: str) -> None:
        code_of = attrgetter(role)
        partners = self._loading.settings.partners_in_role(role)
        strangers = Counter(map(code_of, rows))
        first = {code_of(row): row.line for row in reversed(rows)}
        for code, count in strangers.items():
            if code is not None and code not in partners:
                subject = f"{role} {code} is not a partner with that role in gateway.toml"
                self._loading.warnings.count(subject, first[code], rows=count)

    def _warn_of_model(self, point: SupplyPoint) -> None:
        meter = point.meters[0]
        if mismatch := self._models.mismatch(meter):
            name = f"{meter.manufacturer} {meter.model}".upper()
            self._loading.warnings.count(f"meters differ from model {name}", meter.line, mismatch)
