"""Asks the network to read each meter that has gone too long without an actual read."""

from gateway.jobs.context import Job
from gateway.models.clock import FOREVER, as_date
from gateway.rules.calendar import latest_start
from gateway.rules.deadlines import must_read_due
from gateway.store import due, notices
from gateway.writers.items import in_place, point_items
from gateway.writers.post import Letter


def run(job: Job) -> None:
    parameters = job.book.parameters
    job.counts.update(requested=0)
    months = parameters.must_read_months, parameters.annual_must_read_months
    cutoffs = latest_start(job.day, months[0]), latest_start(job.day, months[1])
    for register in due.unread_since(job.connection, job.day, cutoffs):
        job.progress(0)
        letters = {}
        for mprn, point in register.points.items():
            since = must_read_due(point, point.terms_on(job.day), FOREVER, parameters)
            if since > job.day or not in_place(point.meters, job.day):
                continue
            if network := job.book.network_of(point.site.network):
                items = point_items(point, job.day) | {"DUE_DATE": as_date(since)}
                letters[str(mprn), since] = Letter(network, "MRQ", "GWA", items)
            else:
                job.counts["due_with_no_network_partner"] += 1
        new = notices.unsent(job.connection, "must-read", letters, job.book.file_id)
        job.post.add(*new)
        job.counts["requested"] += len(new)
