"""`check` of a spreadsheet: its rows are built into files, which are processed in one dry run."""

import tempfile
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from gateway.codes import Code
from gateway.errors import GatewayError
from gateway.flatfile import EncodeError, outline
from gateway.flatfile.foreign import WORKBOOK, ZIP, foreign_kind
from gateway.home import Home
from gateway.loaders.aliases import likeness_to, open_table
from gateway.loaders.sender_sheets import ANY_SHAPE, AQ_CORRECTIONS, EXCHANGES, rows_of
from gateway.models.clock import gas_day
from gateway.models.files import FileName, FileRecord
from gateway.models.progress import Progress, quietly
from gateway.models.register import UNKNOWN_PARTY, SupplyPoint
from gateway.models.verdicts import Finding
from gateway.processor.reads.results import is_over_threshold
from gateway.processor.sorter import SpillFile
from gateway.rules.identity import unknown_point
from gateway.rules.reads.validation import FILE_TYPES
from gateway.sender import check as checking
from gateway.sender.build import SheetFile, choose_sender, next_name, registered_sender
from gateway.sender.row_energy import ReadDays, energies, predicted_reads, registered_reads
from gateway.sender.row_verdicts import Outcome, RowProblems, RowVerdicts
from gateway.shipper.sending.causes import mistyped_mprn_causes
from gateway.shipper.sending.prediction import Predictor
from gateway.store.database import Connection
from gateway.store.operations import audit
from gateway.store.register import Register
from gateway.store.rule_context import open_rule_context
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import BadFileError, NoRowsError, Warnings, counted
from gateway.tabular.sheets import TOP_ROWS, open_sheets
from gateway.tabular.table import Table
from gateway.writers.sender_records import NoFieldError, Row

_FINDINGS_AT_A_TIME = 5_000
_ROW_NUMBER_BYTES = 4
_TELLING_HEADINGS = 2  # one could be chance
_AFTER_EVERY_FILE = 2**31 - 1  # as a file's id, so that all pending meter work comes before it


@dataclass(frozen=True, kw_only=True)
class CheckedSheet:
    """What would happen to each row of a sheet."""

    path: Path
    name: str
    options: SheetOptions
    profile: str
    counts: Counter[Outcome]
    notes: list[str]  # about the sheet as a whole
    rows: RowVerdicts

    @property
    def is_clean(self) -> bool:
        return self.counts["accepted"] == self.counts.total()

    def summary(self) -> dict[str, object]:
        """All but the rows, as it is shown."""
        return {
            "name": self.name,
            "profile": self.profile,
            "accepted": self.counts["accepted"],
            "rejected": self.counts["rejected"],
            "unreadable": self.counts["unreadable"],
            "notes": self.notes,
        }


def is_sheet(
    home: Home, path: Path, name: str, partner: str | None, options: SheetOptions = NO_OPTIONS
) -> bool:
    """Whether `check` takes the file as a sheet of rows to send, and not as an inbound file."""
    seen = outline(path, home.catalogue)
    if seen.header or FileName.parse(name) or seen.foreign not in (None, WORKBOOK, ZIP):
        return False
    if options != NO_OPTIONS:
        return True
    # A supplier's half-hourly table is an inbound file, which only its headings tell apart.
    suppliers = home.settings.partners_in_role("supplier")
    looks_like_one = seen.foreign or (name.lower().endswith(".csv") and not seen.trailer)
    if looks_like_one and not (partner.upper() in suppliers if partner else suppliers):
        return True

    likeness = likeness_to(ANY_SHAPE)

    def is_headings(row: Sequence[str]) -> bool:
        is_half_hourly = "mpan" in "".join(row).casefold()
        return likeness(row) >= _TELLING_HEADINGS and not is_half_hourly

    try:
        with open_sheets(path, name, likeness) as sheets:
            return any(any(map(is_headings, islice(sheet.rows, TOP_ROWS))) for sheet in sheets)
    except BadFileError:
        return bool(looks_like_one)


@contextmanager
def check_sheet(
    home: Home,
    path: Path,
    name: str,
    partner: str | None,
    options: SheetOptions = NO_OPTIONS,
    progress: Progress = quietly,
) -> Iterator[CheckedSheet]:
    """Yields the verdicts, which are kept on disk until the block ends. Errors call it `name`."""
    warnings = Warnings()
    with tempfile.TemporaryDirectory() as scratch, SpillFile(Path(scratch)) as spill_file:
        verdicts = RowVerdicts(spill_file, home.catalogue.codes)
        kind = foreign_kind(path)
        problems = RowProblems(f"{name}, {kind.name}" if kind else name, verdicts)
        with (
            open_table(path, ANY_SHAPE, problems, warnings, options) as table,
            home.database.dry_run() as connection,
            closing(_Trial(home, connection, partner, verdicts, problems)) as trial,
        ):
            problems.heading_row = table.heading.line
            try:
                trial.read(table)
            except NoRowsError as error:
                if not any(verdicts):  # otherwise every row is unreadable, and says why
                    raise BadFileError(problems.name, error.cause, "checked") from None
            notes = trial.process(Path(scratch), progress)
        if problems.doubt:
            warnings.add(problems.doubt)
        yield CheckedSheet(
            path=path,
            name=name,
            options=options,
            profile=home.settings.parameters_on(home.clock.now().date()).profile,
            counts=Counter(row["verdict"] for row in verdicts),
            notes=warnings.lines() + notes,
            rows=verdicts,
        )


class _TrialFile(SheetFile):
    """A file that knows which row each of its lines came from."""

    def __init__(self, home: Home, file_type: str, *, is_own: bool) -> None:
        super().__init__(home, file_type, is_own=is_own)
        self._rows = tempfile.TemporaryFile()  # noqa: SIM115 - see `close`
        self.read_days = ReadDays()

    def add_row(self, row: Row, point: SupplyPoint | None) -> None:
        before = self.records
        super().add_row(row, point)
        self._rows.write(row["line"].to_bytes(_ROW_NUMBER_BYTES) * (self.records - before))
        if "reading" in row:
            self.read_days.add(row["mprn"], row["date"])

    def row_of(self, line: int) -> int | None:
        """The sheet's row behind a line of the file. The header and the trailer have none."""
        record = line - 2
        if not 0 <= record < self.records:
            return None
        self._rows.seek(record * _ROW_NUMBER_BYTES)
        return int.from_bytes(self._rows.read(_ROW_NUMBER_BYTES))

    def close(self) -> None:
        self._rows.close()
        super().close()


class _Trial:
    """Sorts a sheet's rows into a file for each sender and type, and notes what becomes of them."""

    def __init__(
        self,
        home: Home,
        connection: Connection,
        partner: str | None,
        verdicts: RowVerdicts,
        problems: RowProblems,
    ) -> None:
        self._home, self._connection = home, connection
        self._verdicts, self._problems = verdicts, problems
        settings, self._today = home.settings, home.clock.today()
        own = settings.gateway.short_code
        self._is_own = settings.is_shipper and (partner or own).upper() == own
        self._given = own if self._is_own else partner and choose_sender(home, partner, Counter())
        self._files: dict[tuple[str | None, str], _TrialFile] = {}
        self._senders = Counter[str | None]()
        self._shippers: set[str] = set()  # of the rows' points
        self._unknown: list[Row] = []  # the first few, to be diagnosed
        self._reads, self._rejected_reads = 0, 0
        self._open_files = ExitStack()

    def close(self) -> None:
        self._open_files.close()

    def read(self, table: Table) -> None:
        """Puts each row in its file, or gives it a verdict if it can go in none."""
        file_type = "JOB" if table.shape is EXCHANGES else None
        file_type = "AQI" if table.shape is AQ_CORRECTIONS else file_type
        for rows in rows_of(table):
            points = self._points({row["mprn"] for row in rows})
            self._reads += 0 if file_type else len(rows)
            for row in rows:
                if point := points.get(row["mprn"]):
                    self._place(row, point, file_type)
                    continue
                self._verdicts.note(row["line"], "read", mprn=row["mprn"], file_type=file_type)
                self._reject(row["line"], Code.UNKNOWN_MPRN, unknown_point(row["mprn"]))
                if len(self._unknown) < checking.MOST_DIAGNOSED:
                    self._unknown.append(row)

    def _points(self, mprns: Collection[int]) -> dict[int, SupplyPoint]:
        if not self._is_own:
            return Register(self._connection, dict.fromkeys(mprns, self._today)).points
        settings, now = self._home.settings, self._home.clock.now()
        rule_context = open_rule_context(
            self._connection, settings, self._today, _AFTER_EVERY_FILE, gas_day(now)
        )
        shipper = settings.gateway.short_code
        return Predictor(self._connection, shipper, rule_context, None).expected_points(mprns)

    def _place(self, row: Row, point: SupplyPoint, file_type: str | None) -> None:
        terms = point.terms_on(row.get("date") or self._today)
        if terms.shipper != UNKNOWN_PARTY:
            self._shippers.add(terms.shipper)
        file_type = file_type or FILE_TYPES[terms.supply_class]
        sender = self._given or registered_sender(terms, file_type)
        self._verdicts.note(row["line"], "read", mprn=row["mprn"], file_type=file_type)
        if not (self._given or sender in self._home.settings.partners):
            if sender and file_type == "DLC":
                why = f"the point's DMSP, {sender}, is not a partner in gateway.toml"
                self._reject(row["line"], Code.NOT_ENTITLED, why)
                return
            sender = None
        self._senders[sender] += 1
        if (sender, file_type) not in self._files:
            file = _TrialFile(self._home, file_type, is_own=self._is_own)
            self._files[sender, file_type] = self._open_files.enter_context(closing(file))
        try:
            self._files[sender, file_type].add_row(row, point)
        except NoFieldError as error:
            self._problems.add(row["line"], error.column, None, str(error))
        except EncodeError as error:
            self._reject(row["line"], Code.BAD_TEXT, error)
        except ValueError as error:
            self._reject(row["line"], Code.NO_METER, error)

    def _reject(self, row: int, code: str, why: Exception | str) -> None:
        self._verdicts.note(row, "rejected", str(why), code=code)
        self._rejected_reads += 1

    def process(self, folder: Path, progress: Progress) -> list[str]:
        """Processes the files, notes their findings by row, and returns what concerns no row."""
        home, connection, notes = self._home, self._connection, list[str]()
        senders = Counter({code: rows for code, rows in self._senders.items() if code})
        if len(senders) > 1:
            shares = ", ".join(f"{code} {counted(rows, 'row')}" for code, rows in senders.items())
            notes.append(
                f"each row was checked as sent by its point's own partner ({shares}); "
                "to check them all as one partner's, name that partner"
            )
        main_sender = self._given or max(senders, key=senders.__getitem__, default=None)
        for (sender, file_type), body in self._files.items():
            if not body.records:
                continue
            sender_code = sender or main_sender or choose_sender(home, None, Counter())
            name = next_name(home, connection, sender_code, file_type)
            body.save(path := folder / str(name), name)
            file = checking.process(home, connection, path, str(name), sender_code, progress)
            # The threshold is tested after every read has had its verdict.
            if file.state != "accepted" and file.code != Code.TOO_MANY_REJECTIONS:
                raise GatewayError(
                    f"{self._problems.name}: a {file_type} of its rows from {sender_code} "
                    f"would be refused whole: {file.reason}"
                )
            rejected = self._note_findings(body, path, file, notes)
            self._rejected_reads += rejected
            if self._reads and file.state == "accepted":
                self._note_energies(body, file)
            if self._reads and len(self._files) > 1:
                notes += self._threshold(
                    f"{sender_code}'s {file_type}", body.transactions, rejected
                )
        if self._reads and len(self._files) <= 1:
            notes += self._threshold("a file of these rows", self._reads, self._rejected_reads)
        self._diagnose_unknown(main_sender)
        return notes + list(self._notes_on_portfolio())

    def _notes_on_portfolio(self) -> Iterator[str]:
        """What to do when it may be the home that is wrong, and not the rows."""
        load = "`gateway load supply-points SHEET`"
        if self._unknown and not self._senders:
            yield f"this home has none of these MPRNs: if they are right, first run {load}"
        elif self._unknown and self._is_own:
            yield f"if an MPRN that is not on the register is yours, add it with {load}"
        if self._is_own and self._shippers and self._given not in self._shippers:
            yield (
                f"this home sends as {self._given}, but the shipper of these points is "
                f"{' or '.join(sorted(self._shippers))}: if that is you, "
                "put your own short_code in gateway.toml"
            )

    def _threshold(self, file: str, received: int, rejected: int) -> Iterator[str]:
        parameters = self._home.settings.parameters_on(self._home.clock.now().date())
        if is_over_threshold(parameters, received=received, rejected=rejected):
            yield (
                f"{Code.TOO_MANY_REJECTIONS} would apply: {rejected:,} of {received:,} reads fail, "
                f"which is over {parameters.refuse_file_over_percent}%, so {file} would be "
                "refused whole unless the failing rows are mended or left out"
            )

    def _note_findings(
        self, body: _TrialFile, path: Path, file: FileRecord, notes: list[str]
    ) -> int:
        """Returns how many rows were rejected."""
        first = list(islice(self._findings(file), _FINDINGS_AT_A_TIME))
        seen = outline(path, self._home.catalogue)
        causes = dict(checking.likely_causes(self._home, self._connection, path, seen, file, first))
        rejected, last_rejected = 0, None
        for found in self._findings(file):
            row = body.row_of(found.line)
            if row is None:
                notes.append(found.explanation)
            elif found.code:
                own = causes.pop(found.line, ())
                self._verdicts.note(row, "rejected", found.explanation, code=found.code, causes=own)
                rejected, last_rejected = rejected + (row != last_rejected), row
            else:
                self._verdicts.note(row, "warning", found.explanation)
        return rejected

    def _note_energies(self, body: _TrialFile, file: FileRecord) -> None:
        reads = (
            predicted_reads(self._home, self._connection, file)
            if self._is_own
            else registered_reads(self._connection, file, body.read_days)
        )
        for found in energies(self._connection, reads):
            if row := body.row_of(found.line):
                self._verdicts.note(
                    row, "read", energy=found.energy, on_default_cv=found.on_default_cv
                )

    def _findings(self, file: FileRecord) -> Iterator[Finding]:
        line = 0
        while True:
            page = audit.findings_of(
                self._connection, file.id, limit=_FINDINGS_AT_A_TIME, line=line
            )
            if len(page) < _FINDINGS_AT_A_TIME:
                yield from page
                return
            line = page[-1].line  # it may have more findings, so it begins the next page
            yield from (found for found in page if found.line < line)

    def _diagnose_unknown(self, sender: str | None) -> None:
        if sender is None:
            return
        for row in self._unknown:
            serial = row.get("serial") or row.get("old_serial")
            causes = mistyped_mprn_causes(
                self._connection, row["mprn"], serial, shipper=sender, today=self._today
            )
            self._verdicts.note(row["line"], "read", causes=causes)
