"""Asks the network to read each meter that has gone too long without an actual read."""

from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.jobs.one_view import from_one_view, marking_sent, send_unsent
from gateway.jobs.ranges import Commit, Work
from gateway.models.clock import FOREVER, as_date
from gateway.rules.calendar import latest_start
from gateway.rules.reads.deadlines import must_read_due
from gateway.store import due
from gateway.writers.items import in_place, point_items
from gateway.writers.outbound import OutboundRecord

_KIND = "must-read"


def plan(job: Job) -> Work:
    """Sends an MRQ record, once, for each must read that is due."""
    return from_one_view(_send_due)


def _send_due(job: Job) -> Commit:
    parameters = job.rule_context.parameters
    job.counts.update(requested=0)
    sent = []
    cutoffs = (
        latest_start(job.day, parameters.must_read_months),
        latest_start(job.day, parameters.annual_must_read_months),
    )
    for register in due.unread_since(job.connection, job.day, cutoffs):
        job.progress(0)
        notifications = {}
        for mprn, point in register.points.items():
            with isolated(job, f"MPRN {mprn}"):
                since = must_read_due(point, point.terms_on(job.day), FOREVER, parameters)
                if since > job.day or not in_place(point.meters, job.day):
                    continue
                if network := job.rule_context.network_of(point.site.network):
                    items = point_items(point, job.day) | {"DUE_DATE": as_date(since)}
                    notifications[str(mprn), since] = OutboundRecord(
                        partner=network, file_type="MRQ", record="GWA", items=items
                    )
                else:
                    job.counts["due_with_no_network_partner"] += 1
        sent += send_unsent(job, _KIND, notifications)
    job.counts["requested"] = len(sent)
    return marking_sent(job, _KIND, sent)
