"""Sends a transfer's files at D-2, and estimates its read when the window has closed."""

from copy import copy
from functools import partial

from gateway.jobs.context import Job
from gateway.jobs.isolation import change_points
from gateway.models.clock import Day
from gateway.models.register import SupplyPoint, Transfer
from gateway.rules.history.gate import admit
from gateway.rules.reads import transfer_reads
from gateway.rules.reads.estimates import wanted_estimate
from gateway.store import due
from gateway.writers.outbound import OutboundRecord
from gateway.writers.transfer_notifications import transfer_notices


def run(job: Job) -> None:
    """Sends the notices that are due, and sets each transfer's read once its window closes."""
    parameters = job.rule_context.parameters
    job.counts.update(notified=0, reads_estimated=0)
    up_to = job.day + parameters.transfer_notice_days
    for register in due.with_open_transfers(
        job.connection, up_to, parameters.estimate_lookback_days
    ):
        change_points(job, register, partial(_advance_transfers, job, up_to))


def _advance_transfers(job: Job, up_to: Day, point: SupplyPoint) -> list[OutboundRecord]:
    """Returns the notices of the point's transfers up to a day, and sets the reads now due."""
    records: list[OutboundRecord] = []
    for transfer in point.transfers:
        if not transfer.notified and transfer.day <= up_to:
            records += transfer_notices(point, transfer, job.rule_context)
            point.update("transfers", transfer, transfer._replace(notified=1))
            job.counts["notified"] += 1
    for transfer in point.transfers:
        window = transfer_reads.window(point, transfer, job.rule_context.parameters)
        if transfer.read_day is None and window.estimated <= job.day:
            _set_transfer_read(job, point, transfer)
    return records


def _set_transfer_read(job: Job, point: SupplyPoint, transfer: Transfer) -> None:
    """Uses a read already held for the transfer's day, or else estimates one."""
    context, draft = job.rule_context, copy(point)
    if held := [read for read in point.reads if read.day == transfer.day]:
        transfer_reads.adopt(draft, transfer, held[-1])
    else:
        draft.update("transfers", transfer, transfer._replace(read_day=transfer.day))
    wanted = [] if held else [wanted_estimate(point, transfer.day, context)]
    admit(point, draft, context, sender=None, estimates=wanted)
    if held := [read for read in point.reads if read.day == transfer.day]:
        job.counts["reads_estimated"] += held[-1].type == "estimate"
    else:  # there is no meter, so no read is to be waited for
        job.counts["without_a_read"] += 1
