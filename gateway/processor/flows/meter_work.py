"""RGMA meter work: a JOB or a UPD in, a JRS or a UPR out, with an outcome for each transaction."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import structlog

from gateway.flatfile import Fault, Record, tree_batches, trees
from gateway.models.meter_work import MeterWork
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import Finding, RejectedError, Rejection
from gateway.processor.context import MOST_FAULTS_ANSWERED, Context, RefusedError, Tally
from gateway.processor.flows.rgma_records import meter_work
from gateway.processor.refusals import rejrs
from gateway.rules.metering.meter_models import MeterModels
from gateway.rules.metering.meter_work import validate_work
from gateway.store import reference
from gateway.store.register import Register, whole_points
from gateway.writers.history_notifications import save_and_notify

log = structlog.get_logger()

_BATCH_SIZE = 250  # each point comes with its whole history, for a correction to recalculate


class Transaction(NamedTuple):
    """A transaction's outcome: format faults, a rejection, or its work and the changed point."""

    record: Record
    mprn: int | None
    faults: Sequence[Fault] = ()
    rejection: Rejection | None = None
    work: MeterWork | None = None
    point: SupplyPoint | None = None


def process(context: Context) -> Tally:
    """Applies each transaction, and answers it with a TROUT."""
    response, encoder = context.response, context.response.encoder
    response.add("RESPN", context.header.values)
    accepted = 0
    for transaction in validate_transactions(context, meter_work):
        record, faults, rejection = transaction.record, transaction.faults, transaction.rejection
        reasons = [rejrs(encoder, fault.code, fault.describe(), fault.record) for fault in faults]
        if rejection:
            reasons.append(rejrs(encoder, rejection.code, rejection.explanation))
        outcome = {
            "OUTCOME": "REJCT" if reasons else "ACCPT",
            "METER_POINT_REFERENCE": transaction.mprn,
            # The answer must name these even when they are what is at fault.
            "TRANSACTION_REFERENCE": record["TRANSACTION_REFERENCE"] or f"LINE {record.line}",
            "TRANSACTION_TYPE": record["TRANSACTION_TYPE"] or "NONE",
        }
        response.add("TROUT", outcome)
        response.add_encoded(reasons)
        response.transactions += 1
        accepted += not reasons
    return Tally(accepted, response.transactions - accepted)


def validate_transactions(
    context: Context, work_of: Callable[[Record], MeterWork]
) -> Iterator[Transaction]:
    """Yields each transaction's outcome, and saves the accepted work a batch at a time."""
    models = MeterModels(reference.meter_models(context.connection))
    tops = {name for slot in context.spec.body for name in slot.choices}
    for batch in tree_batches(trees(context.batches()), _BATCH_SIZE):
        if strays := [record for record in batch if record.type not in tops]:
            raise RefusedError.for_faults([fault for stray in strays for fault in stray.faults])
        register = whole_points(context.connection, filter(None, map(_mprn, batch)))
        for record in batch:
            yield _validate(context, register, models, record, work_of)
        save_and_notify(register, context.outbound, context.rule_context, sender=context.partner)


def _mprn(record: Record) -> int | None:
    mprn: int | None = (record.child("MTPNT") or record).values.get("METER_POINT_REFERENCE")
    return mprn


def _validate(
    context: Context,
    register: Register,
    models: MeterModels,
    record: Record,
    work_of: Callable[[Record], MeterWork],
) -> Transaction:
    mprn = _mprn(record)
    faults = sorted(
        (fault for part in record.walk() for fault in part.faults), key=lambda f: f.line
    )
    if faults := faults[:MOST_FAULTS_ANSWERED]:
        context.findings.add_faults(faults, mprn)
        return Transaction(record=record, mprn=mprn, faults=faults)
    try:
        work = work_of(record)
        held = register.points.get(work.mprn)
        changed, warnings = validate_work(held, work, context.partner, models, context.rule_context)
    except RejectedError as error:
        code, explanation = error.rejection.code, error.rejection.explanation
        context.findings.add(
            [Finding(line=record.line, mprn=mprn, code=code, explanation=explanation)]
        )
        return Transaction(record=record, mprn=mprn, rejection=error.rejection)
    register.points[work.mprn] = changed
    for warning in warnings:
        log.warning("meter_work.warning", line=record.line, mprn=mprn, warning=warning)
        context.findings.add([Finding(line=record.line, mprn=mprn, code=None, explanation=warning)])
    return Transaction(record=record, mprn=mprn, work=work, point=changed)
