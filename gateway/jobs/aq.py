"""Revises annual quantities, with their categories and SOQs, and tells shippers in an NRL."""

from typing import Any

from gateway.jobs.aq_batch import reviser
from gateway.jobs.context import Job
from gateway.models.clock import Day
from gateway.models.register import Amendment
from gateway.rules.registration import amend
from gateway.store import annual, notices
from gateway.store.register import SPAN_SIZE, Register, count_points, spans_of_points
from gateway.store.workers import shared


def run(job: Job) -> None:
    book, connection = job.book, job.connection
    job.counts.update(revised=0, not_calculated=0)
    due = book.demand.method.round_on(job.day, book.parameters)
    if due is None:
        return
    points = count_points(connection)
    arguments = job.settings, job.post.catalogue, job.day
    for done, (simple, folded, texts, failures) in enumerate(
        shared(connection, reviser, arguments, spans_of_points(connection), points)
    ):
        job.progress(min(done * SPAN_SIZE / (points + 1), 0.99))
        annual.revise(connection, simple, due.effective, job.day, book.file_id)
        if folded:
            _amend(job, folded, due.effective)
        new = notices.unsent(connection, "aq", dict(failures), book.file_id)
        for shipper, text in texts + new:
            job.post.to(shipper, "NRL").add_encoded([text])
        job.counts.update(revised=len(simple) + len(folded), not_calculated=len(new))


def _amend(job: Job, revisions: list[Any], effective: Day) -> None:
    """Points whose terms change again later have their registrations worked out afresh."""
    register = Register(job.connection, {row[0]: job.day for row in revisions})
    for mprn, read_day, aq, soq, euc, _ in revisions:
        change = Amendment(mprn, effective, 0, "aq", None, None, job.day, job.book.file_id, 0)
        change = change._replace(read_day=read_day, aq=aq, soq=soq, euc=euc)
        amend(register.points[mprn], change, job.book.parameters)
    register.save(job.book.file_id)
