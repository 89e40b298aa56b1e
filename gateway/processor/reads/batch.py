"""Validates some reads by every rule. It writes nothing, so it can run in another process."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from gateway.codes import Code
from gateway.models.clock import Day
from gateway.models.reads import Submission
from gateway.models.register import Read, SupplyPoint
from gateway.models.verdicts import Finding, RejectedError, Rejection
from gateway.processor.reads import answers
from gateway.processor.reads.completeness import days_skipped, missing_day
from gateway.processor.reads.file import ReadsFile
from gateway.rules import identity
from gateway.rules.history.plausibility import fall_warning
from gateway.rules.reads.validation import validate_read, validate_replacements
from gateway.store.database import Connection
from gateway.store.register import WHOLE_HISTORY, Changes, Register
from gateway.store.rule_context import open_rule_context
from gateway.writers import read_notifications
from gateway.writers.history_notifications import history_notices
from gateway.writers.outbound import OutboundRecord

# A read rejected for these did not match the register, so its shipper is told what that holds.
_MISMATCHES = Code.WRONG_FILE_FOR_CLASS, Code.NO_METER, Code.SERIAL_MISMATCH, Code.TOO_MANY_DIGITS


class SimpleRead(NamedTuple):
    """A read that the fast path passed, if it follows the one sent on `after_line`, or none."""

    read: Read
    after_line: int | None


class Task(NamedTuple):
    reads: Sequence[Submission]  # sorted
    simple: Mapping[int, SimpleRead]  # by line, those of them that the fast path passed


@dataclass
class ValidatedBatch:
    """What is to be stored and sent because of a batch."""

    rejected: int = 0
    changes: Changes = field(default_factory=dict)
    answers: dict[int, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    notifications: list[OutboundRecord] = field(default_factory=list)


class BatchValidator:
    """Validates one file's batches."""

    def __init__(self, connection: Connection, file: ReadsFile) -> None:
        self._connection = connection
        self._file = file
        self._rule_context = open_rule_context(
            connection, file.settings, file.today, file.file_id, file.gas_day
        )
        self._batch = ValidatedBatch()
        self._accepted: list[answers.AcceptedRead] = []
        self._rejected: list[answers.RejectedRead] = []

    def validate(self, task: Task) -> ValidatedBatch:
        """Gives each read its verdict, against the points as this connection sees them."""
        file, batch = self._file, ValidatedBatch()
        self._batch, self._accepted, self._rejected = batch, [], []
        register = Register(self._connection, self._history_needed(task.reads))
        for mprn, sent in groupby(task.reads, attrgetter("mprn")):
            point = register.points.get(mprn)
            before = copy(point)
            self._validate_point(point, deque(sent), task.simple)
            if before and point and _has_changed(before, point):
                batch.notifications += history_notices(
                    before, point, self._rule_context, sender=file.sender
                )
        batch.rejected, batch.changes = len(self._rejected), register.changes(file.file_id)
        batch.answers = answers.accepted(file.encoder, self._accepted)
        batch.answers |= answers.rejected(file.encoder, self._rejected)
        return batch

    def _history_needed(self, reads: Sequence[Submission]) -> dict[int, Day]:
        file, gap = self._file, self._rule_context.longest_gap
        since = {sent.mprn: sent.day - gap for sent in reversed(reads)}
        if file.settings.partners[file.sender].role == "network":
            return dict.fromkeys(since, WHOLE_HISTORY)  # a must read looks back over estimates
        if file.supply_class < 3:
            # An agreed read can move a long run of estimates before it, and the days they copy.
            since |= {sent.mprn: WHOLE_HISTORY for sent in reads if sent.source == "A"}
        return since

    def _validate_point(
        self, point: SupplyPoint | None, left: deque[Submission], simple: Mapping[int, SimpleRead]
    ) -> None:
        asked = self._file.sender, self._file.file_type, self._rule_context
        refused: set[Day] = set()
        while left:
            is_run = left[0].reason == "R" and len(left) > 1
            if point and is_run and (run := validate_replacements(point, left, *asked)):
                for accepted in run:
                    self._accept(point, left.popleft(), accepted.read, refused)
                continue
            sent = left.popleft()
            if point and (passed := simple.get(sent.line)) and _follows_last_read(passed, point):
                point.reads += (passed.read,)
                self._accepted.append(answers.AcceptedRead(sent, point.meter_of(passed.read), ""))
                continue
            try:
                accepted = validate_read(point, sent, *asked)
            except RejectedError as error:
                refused.add(sent.day)
                self._reject(point, sent, error.rejection)
            else:
                assert point is not None
                self._accept(point, sent, accepted.read, refused)

    def _reject(self, point: SupplyPoint | None, sent: Submission, rejection: Rejection) -> None:
        self._rejected.append(answers.RejectedRead(sent, rejection))
        self._note(sent, rejection.explanation, code=rejection.code, day=sent.day)
        if point is None or rejection.code not in _MISMATCHES:
            return
        # An incoming shipper's early opening read is not for the registered shipper to hear of.
        terms = point.terms_on(sent.day)
        if sent.reason != "O" or self._file.sender in (terms.shipper, identity.reader(terms)):
            self._batch.notifications.append(
                read_notifications.held_details(point, sent.day, rejection.code, self._file.name)
            )

    def _accept(self, point: SupplyPoint, sent: Submission, read: Read, refused: set[Day]) -> None:
        file = self._file
        skipped = days_skipped(read, point.registrations, file.sender) if sent.reason != "R" else []
        gaps = (missing_day(read.mprn, day) for day in skipped if day not in refused)
        encoded = "".join(file.encoder.line("GW2", gap) for gap in gaps)
        self._accepted.append(answers.AcceptedRead(sent, point.meter_of(read), encoded))
        if warning := fall_warning(point, read):
            self._note(sent, warning, code=None, day=None)

    def _note(self, sent: Submission, text: str, *, code: str | None, day: Day | None) -> None:
        self._batch.findings.append(
            Finding(line=sent.line, mprn=sent.mprn, code=code, explanation=text, day=day)
        )


def validating(connection: Connection, file: ReadsFile) -> nullcontext[Callable[[Task], Any]]:
    """The function that validates a task, as a pool of workers takes it."""
    return nullcontext(BatchValidator(connection, file).validate)


def _follows_last_read(passed: SimpleRead, point: SupplyPoint) -> bool:
    last = point.reads[-1]
    is_as_assumed = (last.file_id, last.line) == (passed.read.file_id, passed.after_line)
    return passed.after_line is None or (is_as_assumed and last.type == "actual")


def _has_changed(before: SupplyPoint, after: SupplyPoint) -> bool:
    histories = "reads", "check_reads", "transfers"
    return any(getattr(before, name) is not getattr(after, name) for name in histories)
