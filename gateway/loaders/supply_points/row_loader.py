"""Adds the file's new supply points, and compares the rest with the register."""

from operator import attrgetter

from gateway.loaders.loading import Loading
from gateway.loaders.supply_points.corrections import NotCorrectableError, correct
from gateway.loaders.supply_points.points import current_row, opening_row, point_of, row_of
from gateway.loaders.supply_points.rows import Row, differences, shown
from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.rules.metering.meter_models import MeterModels
from gateway.store import reference
from gateway.store.loading import load_ids, on_register
from gateway.store.register import add_points, whole_points
from gateway.tabular.problems import quoted
from gateway.tabular.table import Table
from gateway.writers.history_notifications import save_and_notify

_COMPARED_AT_ONCE = 2_000  # each brings its whole history into memory


class RowLoader:
    """Loads any row that keeps the rules."""

    def __init__(self, loading: Loading, table: Table) -> None:
        self._loading = loading
        self._table = table
        self._models = MeterModels(reference.meter_models(loading.connection))
        self._loads = load_ids(loading.connection)
        self._rule_context = loading.history_context()
        # The row of each held MPRN, so that a second row cannot pass as a correction of it.
        self._first_lines: dict[int, int] = {}

    def load_rows(self, rows: list[Row]) -> None:
        """Adds the new points among one batch's rows, and compares or corrects the others."""
        loading = self._loading
        rows.sort(key=attrgetter("mprn"))
        held = on_register(loading.connection, [row.mprn for row in rows])
        new, known, last = [], [], None
        for row in rows:
            if row.mprn == last or row.mprn in held:
                known.append(row)
            else:
                new.append(point_of(row, loading.file_id, self._rule_context.parameters))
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
            save_and_notify(register, loading.outbound, self._rule_context, sender=None)

    def _compare(self, row: Row, point: SupplyPoint) -> None:
        loading = self._loading
        is_loaded = point.site.file_id == loading.file_id or point.site.file_id in self._loads
        if not (point.reads or is_loaded):
            cause = "the centre's files have added the point, and its MRI or a PAC gives its meter"
            loading.problems.add(row.line, "mprn", row.mprn, cause)
            return
        first = row.line
        if point.site.file_id == loading.file_id:
            first = point.site.line
        elif loading.correct:
            first = self._first_lines.setdefault(row.mprn, row.line)
        opening = opening_row(point)
        has_meter = row.meter_serial is not None
        is_opening = has_meter == (opening.meter_serial is not None) and (
            not has_meter or row.read_date == opening.read_date
        )
        # The day of an exchange has two reads, and the row may describe either meter.
        states = [row_of(point, r) for r in point.reads if has_meter and r.day == row.read_date]
        states = states or [opening]
        if len(point.registrations) > 1 or point.converters or not has_meter:
            states.append(current_row(point, loading.today))  # as `export` writes it
        resets = loading.correct and is_opening
        columns, held = min(
            ((differences(self._completed(row, s, resets=resets), s), s) for s in states),
            key=lambda found: len(found[0]),
        )
        if not columns:
            loading.problems.repeat(row.line, of=first)
            loading.counts.unchanged += 1
        elif first != row.line:
            loading.problems.contradict(first, by=row.line)
            self._refuse(row, held, columns, f"MPRN {row.mprn} is also in row {first}, with {{}}")
        elif has_meter != (held.meter_serial is not None):
            advice = "a load cannot fit or remove a meter: an INSTL or a REMVE does that"
            cause = f"MPRN {row.mprn} is stored with {{}}; {advice}"
            self._refuse(row, held, ["meter_serial"], cause)
        elif not is_opening:
            opened = as_date(opening.read_date)
            advice = f"only its opening state, of {opened}, can be corrected"
            self._refuse(row, held, columns, f"MPRN {row.mprn} is stored with {{}}; {advice}")
        elif not loading.correct:
            advice = "use --correct to replace it"
            self._refuse(row, held, columns, f"MPRN {row.mprn} is stored with {{}}; {advice}")
        elif absent := [c for c in columns if not self._gives(row, c)]:
            advice = "the file needs this column, or its default would replace that"
            self._refuse(row, held, absent, f"MPRN {row.mprn} is stored with {{}}; {advice}")
        else:
            self._correct(self._completed(row, opening, resets=True), opening, point)

    def _gives(self, row: Row, column: str) -> bool:
        """Whether the file has the column, or others from which the row's value follows."""
        if column == "exit_zone" and row.exit_zone:
            return True
        return column == "read_frequency" or self._table.has(column)

    def _completed(self, row: Row, held: Row, *, resets: bool) -> Row:
        """The row, with a value for the installation and the confirmation where it gives none.

        That is the value held, unless the row `resets` blank cells to their defaults.
        """

        def keeps(column: str) -> bool:
            return not (resets and self._table.has(column))

        installed = confirmed = reference = None
        if row.meter_serial is not None:
            installed = held.installation_date if keeps("installation_date") else row.read_date
            confirmed = held.confirmation_date if keeps("confirmation_date") else None
        if keeps("confirmation_reference"):
            reference = held.confirmation_reference
        return row._replace(
            installation_date=row.installation_date or installed,
            confirmation_date=row.confirmation_date or confirmed or row.read_date,
            confirmation_reference=row.confirmation_reference or reference,
        )

    def _refuse(self, row: Row, held: Row, columns: list[str], cause: str) -> None:
        for column in ["read_date"] if "read_date" in columns else columns:
            other = shown(held, column)
            told = cause.format(quoted(other) if other else "a blank")
            self._loading.problems.add(row.line, column, shown(row, column), told)

    def _correct(self, row: Row, held: Row, point: SupplyPoint) -> None:
        loading = self._loading
        columns = differences(row, held)
        try:
            loading.counts.periods_recalculated += correct(
                point,
                row,
                columns,
                file_id=loading.file_id,
                loads=self._loads,
                rule_context=self._rule_context,
            )
        except NotCorrectableError as error:
            self._refuse(
                row, held, [error.column], f"MPRN {row.mprn} is stored with {{}}; {error.cause}"
            )
        else:
            loading.counts.changed += 1
            self._warn_of_model(point)

    def _warn_of_model(self, point: SupplyPoint) -> None:
        meter = next(iter(point.meters), None)
        if meter and (mismatch := self._models.mismatch(meter)):
            name = f"{meter.manufacturer} {meter.model}".upper()
            self._loading.warnings.count(f"meters differ from model {name}", meter.line, mismatch)
