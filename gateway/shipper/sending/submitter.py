"""Takes records through to the centre's file: stores them, predicts, holds back, and writes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, takewhile
from pathlib import Path
from typing import NamedTuple

from gateway.codes import Code
from gateway.config.settings import Settings
from gateway.errors import UsageError
from gateway.flatfile import EncodeError, Encoder, FileSpec, Form, Record, in_batches, parse, trees
from gateway.models.files import FileName
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.context import RefusedError
from gateway.processor.reads.file import submission_of
from gateway.rules.context import RuleContext
from gateway.shipper.mirror.update import lock_mirror
from gateway.shipper.sending import queries
from gateway.shipper.sending.causes import causes_by_line
from gateway.shipper.sending.generation_queries import take_generation
from gateway.shipper.sending.prediction import Entitlement, Predictor
from gateway.shipper.sending.submissions import (
    SubmissionRow,
    is_incomplete,
    new_submission,
    record_from_json,
)
from gateway.store.database import Connection
from gateway.store.register import BATCH_SIZE
from gateway.writers.outbound import OutboundFiles


class Draft(NamedTuple):
    """A record to send, before it is stored as a submission."""

    record: Record
    fault: Rejection | None = None  # why it cannot be sent at all


def require_centre(settings: Settings) -> str:
    """Returns the centre's short code. Raises UsageError unless this is a shipper's home."""
    if not settings.is_shipper:
        raise UsageError('this is for a shipper\'s home: one with role = "shipper" under [gateway]')
    if settings.centre is None:
        raise UsageError('gateway.toml has no partner with role = "central"')
    return settings.centre


def drafts_in(
    path: Path, spec: FileSpec, form: Form, progress: Callable[[float], None] | None = None
) -> Iterator[Draft]:
    """A ready file's records. Raises RefusedError for a structure that the centre would refuse."""
    tops = {name for slot in spec.body for name in slot.choices}
    for record in trees(parse(path, spec, form, progress=progress)):
        structural = [fault for fault in record.faults if fault.structural]
        if record.type not in tops or (structural and record.type != "TRANS"):
            raise RefusedError.for_faults(structural or record.faults)
        for own in _reads_of_batch(record) if record.type == "U13" else [record]:
            faults = [fault for part in own.walk() for fault in part.faults]
            first = min(faults, key=lambda fault: fault.line, default=None)
            yield Draft(
                record=own, fault=Rejection(first.code, first.describe()) if first else None
            )


def _reads_of_batch(meter: Record) -> list[Record]:
    """In a UBR each read is a submission, and takes its meter's items and faults."""
    return [
        replace(read, values=meter.values | read.values, faults=meter.faults + read.faults)
        for read in meter.children
    ]


@dataclass(frozen=True, kw_only=True)
class Sent:
    """The file queued for the centre, and how many submissions were sent and held."""

    name: FileName | None  # None if nothing went
    sent: int
    held: int


class Submitter:
    """Stores, predicts and writes the submissions of the sheet or file `rule_context.file_id`."""

    def __init__(
        self,
        connection: Connection,
        settings: Settings,
        rule_context: RuleContext,
        *,
        spec: FileSpec,
        environment: str,
    ) -> None:
        lock_mirror(connection)
        self._connection = connection
        self._settings = settings
        self._rule_context = rule_context
        self._spec = spec
        self._environment = environment
        self._encoder = Encoder(spec, Form.DELIMITED)

    def store(self, drafts: Iterable[Draft]) -> int:
        """Stores the drafts as submissions, holding any with a fault. Returns their count."""
        count = 0
        for batch in in_batches(drafts, BATCH_SIZE, lambda draft: draft.record):
            queries.put(self._connection, [self._submission(draft) for draft in batch])
            count += len(batch)
        return count

    def _submission(self, draft: Draft) -> SubmissionRow:
        record, fault = draft.record, draft.fault
        row = new_submission(
            record,
            file_id=self._rule_context.file_id,
            file_type=self._spec.name,
            environment=self._environment,
            today=self._rule_context.today,
        )
        if fault is None:
            try:
                self._lines(record)
            except EncodeError as error:
                fault = Rejection(Code.BAD_TEXT, str(error))
        return _held(row, fault) if fault else row

    def predict(self, *, hold: bool = True, entitlement: Entitlement | None = None) -> None:
        """Holds back each submission that is predicted to be rejected.

        With `hold` false it stays pending, and is only marked with its predicted code.
        """
        shipper = self._settings.gateway.short_code
        predictor = Predictor(self._connection, shipper, self._rule_context, entitlement)
        for rows in queries.by_point(self._connection, self._rule_context.file_id):
            changed = [
                _held(row, why)
                if hold
                else row._replace(predicted_code=why.code, explanation=why.explanation)
                for row, why in predictor.predict(rows)
            ]
            queries.put(self._connection, changed, replacing=changed)

    def findings(self) -> Iterator[Finding]:
        """Yields the reason for each predicted rejection, in the order of the file."""
        for rows in queries.in_file_order(self._connection, self._rule_context.file_id):
            for row in rows:
                if row.predicted_code:
                    yield Finding(
                        line=row.line,
                        mprn=row.mprn or None,
                        code=row.predicted_code,
                        explanation=row.explanation or "",
                    )

    def causes(self, findings: Sequence[Finding]) -> dict[int, list[str]]:
        """The likely causes of the first of `findings()`, by line."""
        if not findings:
            return {}
        every = chain.from_iterable(
            queries.in_file_order(self._connection, self._rule_context.file_id)
        )
        reads = {
            row.line: submission_of(record_from_json(row.record), row.line)
            for row in takewhile(lambda row: row.line <= findings[-1].line, every)
            if row.predicted_code and row.purpose == "read" and not is_incomplete(row)
        }
        found = causes_by_line(
            self._connection,
            self._rule_context,
            findings,
            reads,
            shipper=self._settings.gateway.short_code,
            file_type=self._spec.name,
        )
        return dict(found)

    def write(self, outbound: OutboundFiles, *, generation: int | None = None) -> Sent:
        """Queues one file for the centre with all that is not held."""
        connection, file_id = self._connection, self._rule_context.file_id
        gateway = self._settings.gateway
        counts = queries.count_states(connection, file_id)
        sent, held = counts.get("pending", 0), counts.get("held", 0)
        if not sent:
            return Sent(name=None, sent=0, held=held)
        centre = require_centre(self._settings)
        file, meter_line = outbound.to(centre, self._spec.name), None
        for rows in queries.in_file_order(connection, file_id):
            placed = []
            for row in (row for row in rows if row.state == "pending"):
                lines = self._lines(record_from_json(row.record))
                if self._spec.name == "UBR":  # a meter's reads in a row share one U13
                    lines, meter_line = lines[1:] if lines[0] == meter_line else lines, lines[0]
                placed.append(row._replace(sent_line=file.records + 2))  # the header is line 1
                file.add_encoded(lines)
                file.transactions += 1
            queries.put(connection, placed, replacing=placed)
        series_name = FileName(
            sender=gateway.short_code,
            node=gateway.node,
            environment=self._environment,
            generation=0,
            file_type=self._spec.name,
        )
        generation = take_generation(connection, series_name, generation)
        name, sent_file_id = outbound.send_one(
            centre,
            self._spec.name,
            environment=self._environment,
            answers=file_id,
            generation=generation,
        )
        queries.mark_sent(connection, file_id, sent_file_id)
        return Sent(name=name, sent=sent, held=held)

    def _lines(self, record: Record) -> list[str]:
        if record.type == "U14":
            return [self._encoder.line(kind, record.values) for kind in ("U13", "U14")]
        return [self._encoder.line(part.type, part.values) for part in record.walk()]


def _held(row: SubmissionRow, why: Rejection) -> SubmissionRow:
    return row._replace(
        state="held", code=why.code, predicted_code=why.code, explanation=why.explanation
    )
