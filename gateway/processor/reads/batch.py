"""Validates one batch of reads. It writes nothing, so it can run in another process."""

from collections import deque
from collections.abc import Iterable
from copy import copy
from itertools import groupby, starmap
from operator import itemgetter
from typing import NamedTuple

from gateway.codes import Code
from gateway.flatfile import Encoder, Form
from gateway.models.clock import Day
from gateway.models.reads import Submission
from gateway.models.register import Read, SupplyPoint
from gateway.models.verdicts import RejectedError, Rejection
from gateway.processor.reads import answers as read_answers
from gateway.processor.reads.completeness import days_skipped, missing_day
from gateway.processor.reads.file import ReadsFile
from gateway.processor.reads.packing import unpack
from gateway.processor.sorter import Rows
from gateway.rules import identity
from gateway.rules.history.plausibility import fall_warning
from gateway.rules.reads.fast_path import Row, accept_simple_reads, last_read_after
from gateway.rules.reads.validation import (
    FILE_TYPES,
    Accepted,
    validate_read,
    validate_replacements,
)
from gateway.store.database import Connection
from gateway.store.last_reads import last_reads
from gateway.store.register import WHOLE_HISTORY, Changes, Register
from gateway.store.rule_context import open_rule_context
from gateway.writers import read_notifications
from gateway.writers.history_notifications import history_notices
from gateway.writers.outbound import OutboundRecord

# A read rejected for these did not match the register, so its shipper is told what that holds.
_MISMATCHES = Code.WRONG_FILE_FOR_CLASS, Code.NO_METER, Code.SERIAL_MISMATCH, Code.TOO_MANY_DIGITS
_CLASSES = {file_type: of for of, file_type in FILE_TYPES.items()}


class ValidatedBatch(NamedTuple):
    """A batch's counts, and what is to be stored and sent because of it."""

    reads: int
    rejected: int
    changes: Changes
    answers: Rows  # line and text, where a read was not simply accepted
    findings: Rows
    notifications: Rows  # partner, file type and text


class BatchValidator:
    """Validates a file's batches: by the fast path where it can, and otherwise by every rule."""

    def __init__(self, connection: Connection, file: ReadsFile) -> None:
        self._connection = connection
        self._file = file
        self._rule_context = open_rule_context(
            connection, file.settings, file.today, file.file_id, file.gas_day
        )
        self._answers: Rows = []
        self._rejected: list[tuple[Submission, Rejection]] = []
        self._notifications: list[OutboundRecord] = []
        self._warnings: Rows = []

    def validate(self, packed: list[str]) -> ValidatedBatch:
        """Takes packed submissions, sorted."""
        rows, rule_context, file = unpack(packed), self._rule_context, self._file
        self._answers, self._rejected, self._notifications, self._warnings = [], [], [], []
        first_days = _first_days(rows)
        last_read = last_reads(
            self._connection,
            first_days,
            file.sender,
            _CLASSES[file.spec.name],
            rule_context.horizon,
        )
        simple, left = self._accept_simple_reads(rows, last_read)
        since = {
            mprn: first_days[mprn] - rule_context.longest_gap for mprn in map(itemgetter(0), left)
        }
        if file.settings.partners[file.sender].role == "network":
            since = dict.fromkeys(since, WHOLE_HISTORY)  # a must read looks back over estimates
        if _CLASSES[file.spec.name] < 3:
            # An agreed read can move a long run of estimates before it, and the days they copy.
            sent_reads = starmap(Submission, left)
            since |= {sent.mprn: WHOLE_HISTORY for sent in sent_reads if sent.source == "A"}
        register = Register(self._connection, since)
        # A meter's simple reads come before its others, which must be validated against them.
        for mprn, earlier in groupby((row for row in simple if row[0] in since), itemgetter(0)):
            register.points[mprn].reads += tuple(map(Read._make, earlier))
        for mprn, sent in groupby(left, itemgetter(0)):
            point = register.points.get(mprn)
            before = copy(point)
            self._validate_point(point, deque(sent), last_read.get(mprn))
            if before and point and _has_changed(before, point):
                self._notifications += history_notices(
                    before, point, rule_context, sender=file.sender
                )
        changes = register.changes(rule_context.file_id)
        _, added = changes.setdefault("reads", ([], []))
        added += [row for row in simple if row[0] not in since]
        return self._validated(len(rows), changes)

    def _accept_simple_reads(
        self, rows: Iterable[Row], last_read: dict[int, Row]
    ) -> tuple[list[Row], list[Row]]:
        return accept_simple_reads(rows, last_read, self._file.spec.name, self._rule_context)

    def _validate_point(
        self, point: SupplyPoint | None, left: deque[Row], last_read: Row | None
    ) -> None:
        file = self._file
        refused: set[Day] = set()
        while left:
            if point and Submission(*left[0]).reason == "R" and len(left) > 1:
                waiting = starmap(Submission, left)
                run = validate_replacements(
                    point, waiting, file.sender, file.spec.name, self._rule_context
                )
                for accepted in run:
                    self._accept(point, Submission(*left.popleft()), accepted, refused)
                if run:
                    continue
            sent = Submission(*left.popleft())
            try:
                accepted = validate_read(
                    point, sent, file.sender, file.spec.name, self._rule_context
                )
            except RejectedError as error:
                refused.add(sent.day)
                self._reject(point, sent, error.rejection)
                continue
            assert point is not None
            self._accept(point, sent, accepted, refused)
            if left and last_read and accepted.read is point.reads[-1]:
                simple, rest = self._accept_simple_reads(
                    left, {sent.mprn: last_read_after(last_read, accepted.read)}
                )
                point.reads += tuple(map(Read._make, simple))
                left = deque(rest)

    def _reject(self, point: SupplyPoint | None, sent: Submission, rejection: Rejection) -> None:
        self._rejected.append((sent, rejection))
        if point is None or rejection.code not in _MISMATCHES:
            return
        # An incoming shipper's early opening read is not for the registered shipper to hear of.
        terms = point.terms_on(sent.day)
        if sent.reason != "O" or self._file.sender in (terms.shipper, identity.reader(terms)):
            notification = read_notifications.held_details(
                point, sent.day, rejection.code, self._file.name
            )
            self._notifications.append(notification)

    def _accept(
        self, point: SupplyPoint, sent: Submission, accepted: Accepted, refused: set[Day]
    ) -> None:
        read = accepted.read
        encoder, meter = self._file.encoder, point.meter_of(read)
        skipped = (
            days_skipped(read, point.registrations, self._file.sender) if sent.reason != "R" else []
        )
        gaps = [encoder.line("GW2", missing_day(read.mprn, d)) for d in skipped if d not in refused]
        if gaps or meter.serial != sent.serial or len(sent.reading) < meter.dials:
            answer = read_answers.accepted(encoder, sent, meter)
            self._answers.append((sent.line, "".join([*gaps, answer])))
        if warning := fall_warning(point, read):
            self._warnings.append((sent.line, sent.mprn, None, warning, None))

    def _validated(self, reads: int, changes: Changes) -> ValidatedBatch:
        file, rejected = self._file, self._rejected
        texts = read_answers.rejected(file.encoder, rejected)
        answers = self._answers + [
            (sent.line, t) for (sent, _), t in zip(rejected, texts, strict=True)
        ]
        findings: Rows = [
            (s.line, s.mprn, str(why.code), why.explanation, s.day) for s, why in rejected
        ]
        notifications: Rows = [
            (partner, kind, Encoder(file.catalogue.files[kind], Form.DELIMITED).line(record, items))
            for partner, kind, record, items in self._notifications
        ]
        return ValidatedBatch(
            reads=reads,
            rejected=len(rejected),
            changes=changes,
            answers=answers,
            findings=findings + self._warnings,
            notifications=notifications,
        )


def _has_changed(before: SupplyPoint, after: SupplyPoint) -> bool:
    histories = "reads", "check_reads", "transfers"
    return any(getattr(before, name) is not getattr(after, name) for name in histories)


def _first_days(rows: Rows) -> dict[int, Day]:
    return dict(map(itemgetter(0, 1), reversed(rows)))
