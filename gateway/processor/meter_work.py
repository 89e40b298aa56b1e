"""RGMA: a JOB or a UPD in, a JRS or a UPR out. Each transaction stands or falls alone."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import structlog

from gateway.flatfile import Fault, Record, trees
from gateway.models.meter_work import MeterWork
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import Finding, RejectedError, Rejection
from gateway.processor.context import MOST_FAULTS_ANSWERED, Context, RefusedError, Tally
from gateway.processor.refusals import rejrs
from gateway.processor.rgma_records import meter_work
from gateway.rules.meter_models import MeterModels
from gateway.rules.meter_work import judge_work
from gateway.store import reference
from gateway.store.register import Register, whole_points

log = structlog.get_logger()

_BATCH_SIZE = 250  # each point comes with its whole history, for a correction to recalculate


class Transaction(NamedTuple):
    """It has format faults, or a rejection, or else its work and the point as that leaves it."""

    record: Record
    mprn: int | None
    faults: Sequence[Fault] = ()
    rejection: Rejection | None = None
    work: MeterWork | None = None
    point: SupplyPoint | None = None


def process(context: Context) -> Tally:
    response, encoder = context.response, context.response.encoder
    response.add("RESPN", context.header.values)
    accepted = 0
    for record, mprn, faults, rejection, *_ in judge_transactions(context, meter_work):
        reasons = [rejrs(encoder, fault.code, fault.describe(), fault.record) for fault in faults]
        if rejection:
            reasons.append(rejrs(encoder, rejection.code, rejection.explanation))
        outcome = {
            "OUTCOME": "REJCT" if reasons else "ACCPT",
            "METER_POINT_REFERENCE": mprn,
            # The answer must name these even when they are what is at fault.
            "TRANSACTION_REFERENCE": record["TRANSACTION_REFERENCE"] or f"LINE {record.line}",
            "TRANSACTION_TYPE": record["TRANSACTION_TYPE"] or "NONE",
        }
        response.add("TROUT", outcome)
        response.add_encoded(reasons)
        response.transactions += 1
        accepted += not reasons
    return Tally(accepted, response.transactions - accepted)


def judge_transactions(
    context: Context, work_of: Callable[[Record], MeterWork]
) -> Iterator[Transaction]:
    models = MeterModels(reference.meter_models(context.connection))
    tops = {name for slot in context.spec.body for name in slot.choices}
    records = trees(context.batches())
    while batch := list(islice(records, _BATCH_SIZE)):
        if strays := [record for record in batch if record.type not in tops]:
            raise RefusedError.for_faults([fault for stray in strays for fault in stray.faults])
        register = whole_points(context.connection, filter(None, map(_mprn, batch)))
        for record in batch:
            yield _judge(context, register, models, record, work_of)
        register.save(context.book.file_id)


def _mprn(record: Record) -> int | None:
    mprn: int | None = (record.child("MTPNT") or record).values.get("METER_POINT_REFERENCE")
    return mprn


def _judge(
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
        return Transaction(record, mprn, faults)
    try:
        work = work_of(record)
        held = register.points.get(work.mprn)
        changed, warnings = judge_work(held, work, context.partner, models, context.book)
    except RejectedError as error:
        context.findings.add([Finding(record.line, mprn, *error.rejection[:2])])
        return Transaction(record, mprn, rejection=error.rejection)
    register.points[work.mprn] = changed
    for warning in warnings:
        log.warning("meter_work.warning", line=record.line, mprn=mprn, warning=warning)
        context.findings.add([Finding(record.line, mprn, None, warning)])
    return Transaction(record, mprn, work=work, point=changed)
