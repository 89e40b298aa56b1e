"""Tells shippers of overdue check reads, for meters whose reads are derived from pulses."""

from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.jobs.one_view import from_one_view, marking_sent, send_unsent
from gateway.jobs.ranges import Commit, Work
from gateway.models.clock import as_date
from gateway.rules.calendar import add_months, latest_start
from gateway.rules.reads.deadlines import check_read_due
from gateway.store import due
from gateway.writers.items import in_place, point_items
from gateway.writers.outbound import OutboundRecord

_KIND = "check-read"


def plan(job: Job) -> Work:
    """Sends a CRN record, once, for each overdue check read."""
    return from_one_view(_send_due)


def _send_due(job: Job) -> Commit:
    parameters = job.rule_context.parameters
    job.counts.update(notified=0)
    sent = []
    cutoffs = (
        latest_start(job.day, parameters.check_read_months),
        latest_start(job.day, parameters.annual_check_read_months),
    )
    for register in due.unchecked_since(job.connection, job.day, cutoffs):
        job.progress(0)
        notifications = {}
        for mprn, point in register.points.items():
            with isolated(job, f"MPRN {mprn}"):
                terms = point.terms_on(job.day)
                since = check_read_due(point, terms, parameters)
                overdue = add_months(since, parameters.check_read_notice_months) <= job.day
                if overdue and in_place(point.meters, job.day):
                    items = point_items(point, job.day) | {"DUE_DATE": as_date(since)}
                    notifications[f"{mprn} {terms.shipper}", since] = OutboundRecord(
                        partner=terms.shipper, file_type="CRN", record="GWB", items=items
                    )
        sent += send_unsent(job, _KIND, notifications)
    job.counts["notified"] = len(sent)
    return marking_sent(job, _KIND, sent)
