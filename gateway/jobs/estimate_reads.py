"""Estimates each unread Class 1 and 2 gas day before the job's, and tells the shipper."""

from gateway.jobs.context import Job
from gateway.rules.estimates import estimate, unread_days
from gateway.store import daily
from gateway.writers.read_letters import billing_read


def run(job: Job) -> None:
    book = job.book
    job.counts.update(estimates=0, warnings=0)
    lookback = book.parameters.estimate_lookback_days
    for register in daily.with_unread_days(job.connection, job.day, lookback):
        earliest = min(point.reads[0].day for point in register.points.values())
        rejected = daily.rejected_days(job.connection, list(register.points), earliest)
        for mprn, point in register.points.items():
            job.progress(0)
            for day in unread_days(point, point.reads[0].day, job.day):
                if made := estimate(point, day, "estimate", book):
                    reason = "FAILED" if (mprn, day) in rejected else "NOREAD"
                    job.post.add(billing_read(point, made.read, "EST", reason, made.warning))
                    job.counts.update(estimates=1, warnings=bool(made.warning))
        register.save(book.file_id)
