"""Takes a file of meter work a batch at a time: reads it, has it validated, and saves it.

In a large file, worker processes do the validating while this one parses and writes. A worker sees
only what is committed, so work on a point that an earlier batch has named is validated here.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import NamedTuple

import structlog

from gateway.flatfile import Fault, Record, tree_batches, trees
from gateway.models.meter_work import MeterWork
from gateway.models.verdicts import Finding, RejectedError
from gateway.processor.context import MOST_FAULTS_ANSWERED, Context, RefusedError
from gateway.processor.flows.meter_validation import (
    ACCEPTED,
    ValidatedWork,
    Verdict,
    WorkFile,
    validating,
)
from gateway.store import register
from gateway.store.engine.locks import hold_points
from gateway.store.engine.pool import pool, workers_for

log = structlog.get_logger()

BATCH_SIZE = 250  # each point comes with its whole history, for a correction to recalculate
_BATCHES_TO_A_WORKER = 3  # sent ahead, so that it does not wait while this process parses


@dataclass(slots=True)
class Transaction:
    """A transaction and its outcome. One with format faults has no work, and is not validated."""

    record: Record
    mprn: int | None
    faults: Sequence[Fault] = ()
    work: MeterWork | None = None
    verdict: Verdict = ACCEPTED

    @property
    def is_accepted(self) -> bool:
        return not (self.faults or self.verdict.rejection)


class _Batch(NamedTuple):
    """Transactions whose work is divided between a worker and this process."""

    transactions: list[Transaction]
    from_worker: Future[ValidatedWork] | None
    own_work: list[MeterWork]


class _NamedPoints:
    """The points that a file has named so far, in a fixed amount of memory.

    Two MPRNs may share a flag. That only keeps from the workers some work that they could do.
    """

    _FLAGS = 16_777_213  # a prime, so that no pattern in the MPRNs crowds them together

    def __init__(self) -> None:
        self._flags = bytearray(self._FLAGS)

    def add(self, mprns: set[int]) -> set[int]:
        """Notes the points, and returns those that have certainly not been named before."""
        new = {mprn for mprn in mprns if not self._flags[mprn % self._FLAGS]}
        for mprn in new:
            self._flags[mprn % self._FLAGS] = True
        return new


def validate_transactions(
    context: Context, work_of: Callable[[Record], MeterWork], *, describe_points: bool = False
) -> Generator[list[Transaction], None, None]:
    """Yields the transactions in the file's order, a batch at a time, once their work is saved.

    Close it when done, which ends the workers.
    """
    file = WorkFile(
        settings=context.settings,
        sender=context.partner,
        file_id=context.rule_context.file_id,
        today=context.rule_context.today,
        gas_day=context.rule_context.gas_day,
        describes_points=describe_points,
    )
    connection, workers = context.connection, workers_for(context.records)
    named = _NamedPoints() if workers else None
    waiting: deque[_Batch] = deque()
    with (
        pool(connection, validating, (file,), workers=workers) as submit,
        validating(connection, file) as validate,
    ):
        for transactions in _read(context, work_of):
            works = [each.work for each in transactions if each.work]
            from_worker = None
            if named and (new := named.add({work.mprn for work in works})):
                hold_points(connection, (work.mprn for work in works))
                from_worker = submit([work for work in works if work.mprn in new])
                works = [work for work in works if work.mprn not in new]
            waiting.append(_Batch(transactions, from_worker, works))
            if len(waiting) > workers * _BATCHES_TO_A_WORKER:
                yield _finish(context, waiting.popleft(), validate)
        while waiting:
            yield _finish(context, waiting.popleft(), validate)


def _read(context: Context, work_of: Callable[[Record], MeterWork]) -> Iterator[list[Transaction]]:
    tops = {name for slot in context.spec.body for name in slot.choices}
    for batch in tree_batches(trees(context.batches()), BATCH_SIZE):
        if strays := [record for record in batch if record.type not in tops]:
            raise RefusedError.for_faults([fault for stray in strays for fault in stray.faults])
        yield [_transaction(record, work_of) for record in batch]


def _transaction(record: Record, work_of: Callable[[Record], MeterWork]) -> Transaction:
    mprn = (record.child("MTPNT") or record).values.get("METER_POINT_REFERENCE")
    if faults := [fault for part in record.walk() for fault in part.faults]:
        faults.sort(key=lambda fault: fault.line)
        return Transaction(record, mprn, faults=faults[:MOST_FAULTS_ANSWERED])
    try:
        return Transaction(record, mprn, work=work_of(record))
    except RejectedError as error:
        return Transaction(record, mprn, verdict=Verdict(rejection=error.rejection))


def _finish(
    context: Context, batch: _Batch, validate: Callable[[Sequence[MeterWork]], ValidatedWork]
) -> list[Transaction]:
    """Saves a batch and notes its outcomes. Every earlier batch must have been saved."""
    parts = [validate(batch.own_work)]
    if batch.from_worker:
        parts.append(batch.from_worker.result())
    for part in parts:
        if part.changes:
            register.apply(context.connection, part.changes)
    verdicts = {line: verdict for part in parts for line, verdict in part.verdicts.items()}
    notices = {mprn: records for part in parts for mprn, records in part.notices.items()}
    for mprn in sorted(notices):
        context.outbound.add(*notices[mprn])
    for each in batch.transactions:
        each.verdict = verdicts.get(each.record.line, each.verdict)
        _add_findings(context, each)
    return batch.transactions


def _add_findings(context: Context, transaction: Transaction) -> None:
    line, mprn, findings = transaction.record.line, transaction.mprn, context.findings
    if transaction.faults:
        findings.add_faults(transaction.faults, mprn)
    if rejection := transaction.verdict.rejection:
        code, explanation = rejection.code, rejection.explanation
        findings.add([Finding(line=line, mprn=mprn, code=code, explanation=explanation)])
    for warning in transaction.verdict.warnings:
        log.warning("meter_work.warning", line=line, mprn=mprn, warning=warning)
        findings.add([Finding(line=line, mprn=mprn, code=None, explanation=warning)])
