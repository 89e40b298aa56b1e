"""Estimates each unread Class 1 and 2 gas day before the job's, and tells the shipper."""

from copy import copy
from functools import partial

from gateway.jobs.context import Job
from gateway.jobs.isolation import change_points
from gateway.models.register import SupplyPoint
from gateway.rules.history.gate import admit
from gateway.rules.history.plausibility import estimate_warning
from gateway.rules.reads.estimates import unread_days, wanted_estimate
from gateway.store import daily


def run(job: Job) -> None:
    """Stores an estimate for each unread gas day, and sends it in an MBR."""
    job.counts.update(estimates=0, warnings=0)
    lookback = job.rule_context.parameters.estimate_lookback_days
    for register in daily.with_unread_days(job.connection, job.day, lookback):
        firsts = (point.reads[0].day for point in register.points.values() if point.reads)
        earliest = min(firsts, default=job.day)
        rejected = daily.rejected_days(job.connection, list(register.points), earliest)
        change_points(job, register, partial(_estimate, job), rejected)


def _estimate(job: Job, point: SupplyPoint) -> None:
    if not point.reads:
        return
    context, days = job.rule_context, set(unread_days(point, job.day))
    wanted = [wanted_estimate(point, day, context) for day in days]
    admit(point, copy(point), context, sender=None, estimates=wanted)
    for read in point.reads:
        if read.day in days:
            job.counts.update(estimates=1, warnings=bool(estimate_warning(point, read, context)))
