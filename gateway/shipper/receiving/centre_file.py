"""Takes in one file from the centre. A record that cannot be applied does not stop the rest."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial

from gateway.codes import Code
from gateway.columnar import is_large
from gateway.flatfile import (
    EncodeError,
    Encoder,
    Form,
    Note,
    Outline,
    Record,
    read_leniently,
    tree_batches,
)
from gateway.models.clock import Day, as_date
from gateway.models.files import Arrival, FileName
from gateway.models.frequencies import SIX_MONTHLY, SIX_MONTHLY_NOTE
from gateway.models.verdicts import Finding, RejectedError, Rejection
from gateway.processor.context import Intake, RefusedError, Tally
from gateway.processor.envelope import check_envelope, environment_of, is_whole
from gateway.processor.intake import earlier_of_that_name
from gateway.shipper.invoices.lines import InvoiceLine
from gateway.shipper.invoices.queries import RunningTotals
from gateway.shipper.mirror import queries
from gateway.shipper.mirror.facts import ReadHeld
from gateway.shipper.mirror.replay import Entry
from gateway.shipper.mirror.rows import CentreRecord, Extract, Forward, day_of, sequence_of, stamp
from gateway.shipper.mirror.update import Mirror, lock_mirror
from gateway.shipper.receiving.accepted import read_acceptance
from gateway.shipper.receiving.answers import ANSWERED_TYPES, REFUSAL_TYPES, Answers
from gateway.shipper.receiving.notifications import (
    FORWARDED_TYPES,
    NOTIFICATION_TYPES,
    ParsedRecord,
    read_notification,
    with_meter_details,
)
from gateway.shipper.receiving.rejected import queue_rejected_submissions
from gateway.shipper.receiving.source import Source
from gateway.shipper.sending.relay import answer_finished_relays
from gateway.shipper.sending.submissions import mprn_of
from gateway.store.operations import audit
from gateway.store.register import BATCH_SIZE
from gateway.writers.extracts import PORTFOLIO_FILES

APPLIED_TYPES = frozenset((*NOTIFICATION_TYPES, *ANSWERED_TYPES, *REFUSAL_TYPES))
_COLUMNAR_TYPES = "NRL", "MBR", "URS"


def keep_file(intake: Intake, arrival: Arrival, outline: Outline) -> Tally:
    """Archives a file that the mirror has no use for, such as a workbook or an unknown type."""
    name = FileName.parse(arrival.name)
    if name and outline.header and not is_whole(outline):
        raise RefusedError(
            [Rejection(Code.WRONG_COUNT, "its trailer is missing, or has the wrong count")]
        )
    spec = intake.catalogue.files.get(name.file_type) if name else None
    how = "`gateway show` decodes it" if spec else "the gateway has no layout for it"
    reason = f"kept as {arrival.archive_path}, and not applied: {how}"
    audit.update_file(intake.connection, intake.rule_context.file_id, reason=reason)
    return Tally(accepted=0, rejected=0)


def apply_file(intake: Intake, arrival: Arrival, outline: Outline) -> Tally:
    """Applies a file from the centre to the submissions and the mirror.

    The tally's `rejected` counts the centre's rejections, and records that can never be applied.
    """
    name, spec, header = check_envelope(
        arrival,
        intake.path,
        outline,
        settings=intake.settings,
        catalogue=intake.catalogue,
        inbound_types=APPLIED_TYPES,
    )
    name = name._replace(environment=environment_of(arrival.name, outline))
    lock_mirror(intake.connection)
    if earlier := earlier_of_that_name(intake, arrival):
        note = f"a different {name} came on {earlier.recorded_at:%Y-%m-%d %H:%M}; both are applied"
        intake.findings.add([Finding(line=header.line, mprn=None, code=None, explanation=note)])
    suppliers = intake.settings.partners_in_role("supplier")
    is_forwarded = name.file_type in FORWARDED_TYPES and suppliers
    source = Source(
        name=name,
        spec=spec,
        created=stamp(datetime.combine(header["CREATION_DATE"], header["CREATION_TIME"])),
        key=f"{name.generation:06}{arrival.content.sha256[:8]}",
        forwarder=Encoder(spec, Form.DELIMITED) if is_forwarded else None,
    )
    return _CentreFile(intake, source).apply(outline)


class _CentreFile:
    def __init__(self, intake: Intake, source: Source) -> None:
        name, created = source.name, source.created
        self._intake = intake
        self._source = source
        self._name = name
        self._spec = source.spec
        self._created = created
        self._day = day_of(created)
        self._sequence = partial(
            sequence_of, created=created, file_type=name.file_type, file_key=source.key
        )
        # A test file settles test submissions, but must not reach a bill.
        self._is_live = name.environment == "PN" or intake.settings.gateway.store_test_files
        self._forwarder = source.forwarder
        self._answers = Answers(intake, name)
        self._entries: list[Entry] = []
        self._unusable: list[CentreRecord] = []
        self._invoice_totals = RunningTotals()
        self._accepted = self._rejected = 0

    def apply(self, outline: Outline) -> Tally:
        intake, is_columnar = self._intake, self._name.file_type in _COLUMNAR_TYPES
        if is_columnar and self._is_live and is_large(outline.record_count):
            from gateway.shipper.columns.large_file import LargeFile

            with LargeFile(intake, self._source, outline) as large:
                done = large.apply_simple_records()
                self._accepted += done.count(1)
                self._apply_by_row(outline.form, done, large.forwards.add)
                large.forwards.send(intake.outbound)
        else:
            self._apply_by_row(outline.form)
        answer_finished_relays(intake.connection, intake.outbound)
        queue_rejected_submissions(intake)
        return Tally(accepted=self._accepted, rejected=self._rejected)

    def _apply_by_row(
        self, form: Form, done: Sequence[int] = (), forward: Callable[[Forward], None] | None = None
    ) -> None:
        """Applies each record whose line is not marked in `done`."""
        intake = self._intake
        mirror = self._open_mirror(forward)
        for batch in tree_batches(self._valid_records(form, done), BATCH_SIZE):
            if self._name.file_type in NOTIFICATION_TYPES:
                confirmed = self._read_notifications(batch)
            else:
                confirmed = self._read_answers(batch)
            self._store(mirror, also=confirmed)
        self._store(mirror, also=[])
        extract = mirror.context.extracts.latest_complete
        if extract and extract.file_id == intake.rule_context.file_id:
            for mprns in queries.unlisted_points(
                intake.connection, mirror.context.shipper, extract, self._day
            ):
                mirror.add([], also=mprns)
        if self._name.file_type in ("ASP", "AML"):
            self._note_unchecked_rates(mirror)
            self._invoice_totals.store(intake.connection, intake.rule_context.file_id)
        mirror.finish()

    def _open_mirror(self, forward: Callable[[Forward], None] | None) -> Mirror:
        intake, file_type = self._intake, self._name.file_type
        before = queries.known_extracts(intake.connection)
        if file_type in PORTFOLIO_FILES and self._is_live:
            queries.add_extract(
                intake.connection,
                Extract(file_id=intake.rule_context.file_id, created=self._created),
                complete=file_type in intake.settings.shipper.complete_extracts,
                can_open="B37" in self._spec.records,
            )
        mirror = Mirror(
            intake.connection, intake.settings, intake.rule_context, intake.outbound, forward
        )
        if mirror.context.extracts.opening != before.opening:
            mirror.replay(queries.every_point(intake.connection))
        return mirror

    def _valid_records(self, form: Form, done: Sequence[int]) -> Iterator[Record]:
        intake = self._intake
        progress = None if 1 in done else intake.progress  # it has been reported already
        records = read_leniently(intake.path, self._spec, form, progress=progress, without=done)
        for record in with_meter_details(records):
            if isinstance(record, Note):
                kind = f"{record.record}: " if record.record else ""
                self._note(record.line, None, kind + record.text)
            elif fault := next((f for part in record.walk() for f in part.faults), None):
                self._mark_unusable(record, fault.describe())
            else:
                yield record
            if len(self._unusable) >= BATCH_SIZE:
                self._store_unusable()

    def _read_notifications(self, records: list[Record]) -> list[int]:
        for record in records:
            read = partial(read_notification, record, self._name.file_type, self._day)
            self._queue_for_mirror(record, mprn_of(record), read)
        return []

    def _read_answers(self, records: list[Record]) -> list[int]:
        """Returns the points whose confirmations were settled, which records may be waiting on."""
        shipper = self._intake.settings.gateway.short_code
        for record in filter(self._answers.is_refusal, records):
            self._queue_for_mirror(record, None, partial(self._answers.refuse_file, record))
        if self._name.file_type in REFUSAL_TYPES:
            return []
        verdicts = self._answers.settle(records)
        for verdict in verdicts:
            if not verdict.accepted:
                self._rejected += 1
            elif not verdict.is_repeat:
                read = partial(read_acceptance, verdict.answer, verdict.sent, shipper, self._day)
                self._queue_for_mirror(verdict.answer, verdict.mprn, read)
        if self._name.file_type != "CFR":
            return []
        return list(queries.mirror_points_of(self._intake.connection, [v.mprn for v in verdicts]))

    def _queue_for_mirror(
        self, record: Record, mprn: int | None, read: Callable[[], ParsedRecord | None]
    ) -> None:
        try:
            parsed = read()
            if parsed and not mprn:
                raise ValueError("it has no MPRN")
            fact = parsed.content.fact if parsed else None
            if isinstance(fact, ReadHeld) and fact.day > max(
                self._day, self._intake.rule_context.today
            ):
                raise ValueError(f"the read's date, {as_date(fact.day)}, is in the future")
        except (ValueError, RejectedError) as error:
            self._mark_unusable(record, f"line {record.line}, {record.type}: {error}")
            return
        self._accepted += 1
        if parsed is None or not mprn:
            return
        if isinstance(fact, InvoiceLine) and self._is_live:
            self._invoice_totals.add(fact)
        if SIX_MONTHLY in (
            record.values.get("READ_FREQUENCY"),
            record.values.get("ELECTED_READ_FREQUENCY"),
        ):
            self._note(record.line, mprn, SIX_MONTHLY_NOTE)
        row = self._row(record, mprn, parsed.day)
        if text := self._forward_text(record, mprn):
            row = row._replace(
                forward_type=self._name.file_type,
                forward_text=text,
                forward_day=parsed.supplier_day or parsed.day,
            )
        self._entries.append((row, parsed.content))

    def _forward_text(self, record: Record, mprn: int) -> str | None:
        if self._forwarder is None:
            return None
        try:
            return "".join(self._forwarder.line(part.type, part.values) for part in record.walk())
        except EncodeError as error:
            self._mark_unusable(
                record, f"it is applied, but cannot be passed to its supplier: {error}"
            )
            return None

    def _row(self, record: Record, mprn: int, day: Day) -> CentreRecord:
        return CentreRecord(
            mprn=mprn,
            sequence=self._sequence(day=day, line=record.line),
            created=self._created,
            file_id=self._intake.rule_context.file_id,
            line=record.line,
            state="waiting",
        )

    def _mark_unusable(self, record: Record, reason: str) -> None:
        mprn = mprn_of(record)
        self._unusable.append(
            self._row(record, mprn or 0, Day(0))._replace(state="unusable", reason=reason)
        )
        self._note(record.line, mprn, reason)
        self._rejected += 1

    def _store(self, mirror: Mirror, *, also: list[int]) -> None:
        entries, self._entries = self._entries, []
        for record in mirror.add(entries, also=also) if self._is_live and (entries or also) else ():
            if record.reason:
                waits = "it waits, and will be tried again: " if record.state == "waiting" else ""
                self._note(record.line, record.mprn, waits + record.reason)
        self._store_unusable()

    def _store_unusable(self) -> None:
        queries.put_records(self._intake.connection, self._unusable if self._is_live else [])
        self._unusable = []

    def _note_unchecked_rates(self, mirror: Mirror) -> None:
        invoices = mirror.context.invoices
        if not invoices.has_tariffs:
            self._note(1, None, "no gas tariffs are loaded, so the rates and SOQs are not checked")
        for reason in invoices.unpriced:
            self._note(1, None, f"some rates are not checked: {reason}")

    def _note(self, line: int, mprn: int | None, text: str) -> None:
        self._intake.findings.add([Finding(line=line, mprn=mprn, code=None, explanation=text)])
