"""Sends a transfer's files at D-2, and estimates its read when the window has closed."""

from gateway.jobs.context import Job
from gateway.models.register import SupplyPoint, Transfer
from gateway.rules import transfer_reads
from gateway.rules.estimates import estimate
from gateway.store import due
from gateway.writers.read_letters import transfer_read
from gateway.writers.transfer_letters import transfer_notices


def run(job: Job) -> None:
    parameters = job.book.parameters
    job.counts.update(notified=0, reads_estimated=0)
    up_to = job.day + parameters.transfer_notice_days
    for register in due.with_open_transfers(
        job.connection, up_to, parameters.estimate_lookback_days
    ):
        job.progress(0)
        for point in register.points.values():
            for transfer in point.transfers:
                if not transfer.notified and transfer.day <= up_to:
                    job.post.add(*transfer_notices(point, transfer))
                    point.update("transfers", transfer, transfer._replace(notified=1))
                    job.counts["notified"] += 1
            for transfer in point.transfers:
                window = transfer_reads.window(point, transfer, parameters)
                if transfer.read_day is None and window.estimated <= job.day:
                    _settle(job, point, transfer)
        register.save(job.book.file_id)


def _settle(job: Job, point: SupplyPoint, transfer: Transfer) -> None:
    """A read that is held for the day serves: a daily estimate, say, or an installation's."""
    held = [read for read in point.reads if read.day == transfer.day]
    made = None if held else estimate(point, transfer.day, "opening", job.book)
    if not (held or made):  # there is no meter, so nothing is to be held off for
        point.update("transfers", transfer, transfer._replace(read_day=transfer.day))
        job.counts["without_a_read"] += 1
        return
    read = transfer_reads.adopt(point, transfer, made.read if made else held[-1])
    job.post.add(*transfer_read(point, transfer, read, made.warning if made else None))
    job.counts["reads_estimated"] += read.type == "estimate"
