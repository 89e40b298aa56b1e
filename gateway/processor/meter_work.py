"""RGMA: a JOB or a UPD in, a JRS or a UPR out. Each transaction stands or falls alone."""

from itertools import islice

import structlog

from gateway.flatfile import Record, trees
from gateway.models.verdicts import Finding, RejectedError
from gateway.processor.context import MOST_FAULTS_ANSWERED, Context, RefusedError, Tally
from gateway.processor.refusals import rejrs
from gateway.processor.rgma_records import meter_work
from gateway.rules.meter_models import MeterModels
from gateway.rules.meter_work import judge_work
from gateway.store import reference
from gateway.store.register import Register, whole_points

log = structlog.get_logger()

_BATCH_SIZE = 250  # each point comes with its whole history, for a correction to recalculate


def process(context: Context) -> Tally:
    response = context.response
    models = MeterModels(reference.meter_models(context.connection))
    response.add("RESPN", context.header.values)
    transactions = trees(context.batches())
    accepted = 0
    while batch := list(islice(transactions, _BATCH_SIZE)):
        if strays := [record for record in batch if record.type != "TRANS"]:
            raise RefusedError.for_faults([fault for stray in strays for fault in stray.faults])
        register = whole_points(context.connection, filter(None, map(_mprn, batch)))
        for transaction in batch:
            reasons = _judge(context, register, models, transaction)
            outcome = {
                "OUTCOME": "REJCT" if reasons else "ACCPT",
                "METER_POINT_REFERENCE": _mprn(transaction),
                # The answer must name these even when they are what is at fault.
                "TRANSACTION_REFERENCE": transaction["TRANSACTION_REFERENCE"]
                or f"LINE {transaction.line}",
                "TRANSACTION_TYPE": transaction["TRANSACTION_TYPE"] or "NONE",
            }
            response.add("TROUT", outcome)
            response.add_encoded(reasons)
            accepted += not reasons
        response.transactions += len(batch)
        register.save(context.book.file_id)
    return Tally(accepted, response.transactions - accepted)


def _mprn(transaction: Record) -> int | None:
    point = transaction.child("MTPNT")
    return point["METER_POINT_REFERENCE"] if point else None


def _judge(
    context: Context, register: Register, models: MeterModels, transaction: Record
) -> list[str]:
    """Applies the transaction, or returns the records that say why not."""
    encoder, mprn = context.response.encoder, _mprn(transaction)
    faults = sorted(
        (fault for record in transaction.walk() for fault in record.faults), key=lambda f: f.line
    )[:MOST_FAULTS_ANSWERED]
    if faults:
        context.findings.add_faults(faults, mprn)
        return [rejrs(encoder, fault.code, fault.describe(), fault.record) for fault in faults]
    try:
        work = meter_work(transaction)
        held = register.points.get(work.mprn)
        changed, warnings = judge_work(held, work, context.partner, models, context.book)
    except RejectedError as error:
        code, explanation, _ = error.rejection
        context.findings.add([Finding(transaction.line, mprn, code, explanation)])
        return [rejrs(encoder, code, explanation)]
    register.points[work.mprn] = changed
    for warning in warnings:
        log.warning("meter_work.warning", line=transaction.line, mprn=mprn, warning=warning)
        context.findings.add([Finding(transaction.line, mprn, None, warning)])
    return []
