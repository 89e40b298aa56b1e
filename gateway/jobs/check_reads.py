"""Tells shippers of overdue check reads, for meters whose reads are derived from pulses."""

from gateway.jobs.context import Job
from gateway.models.clock import as_date
from gateway.rules.calendar import add_months, latest_start
from gateway.rules.deadlines import check_read_due
from gateway.store import due, notices
from gateway.writers.items import in_place, point_items
from gateway.writers.post import Letter


def run(job: Job) -> None:
    parameters = job.book.parameters
    job.counts.update(notified=0)
    months = parameters.check_read_months, parameters.annual_check_read_months
    cutoffs = latest_start(job.day, months[0]), latest_start(job.day, months[1])
    for register in due.unchecked_since(job.connection, job.day, cutoffs):
        job.progress(0)
        letters = {}
        for mprn, point in register.points.items():
            terms = point.terms_on(job.day)
            since = check_read_due(point, terms, parameters)
            overdue = add_months(since, parameters.check_read_notice_months) <= job.day
            if overdue and in_place(point.meters, job.day):
                items = point_items(point, job.day) | {"DUE_DATE": as_date(since)}
                letters[f"{mprn} {terms.shipper}", since] = Letter(
                    terms.shipper, "CRN", "GWB", items
                )
        new = notices.unsent(job.connection, "check-read", letters, job.book.file_id)
        job.post.add(*new)
        job.counts["notified"] += len(new)
