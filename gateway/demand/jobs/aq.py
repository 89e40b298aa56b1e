"""Revises annual quantities, with their categories and SOQs, and tells shippers in an NRL."""

from collections.abc import Iterator

from gateway.demand.jobs.aq_batch import RevisedSpan, reviser
from gateway.demand.queries import annual
from gateway.jobs.context import Job
from gateway.jobs.isolation import change_points, report
from gateway.models.clock import Day
from gateway.models.register import Amendment, SupplyPoint
from gateway.rules.history.gate import changing
from gateway.rules.registration.capacity import follow_load_factors
from gateway.rules.registration.terms import amend
from gateway.store.engine.pool import shared
from gateway.store.operations import notices
from gateway.store.register import SPAN_SIZE, Register, count_points, spans_of_points


def run(job: Job) -> None:
    """Revises the AQs, if the demand method has a round of revisions on the job's day."""
    rule_context, connection = job.rule_context, job.connection
    job.counts.update(revised=0, not_calculated=0)
    due = rule_context.demand.method.round_on(job.day, rule_context.parameters)
    if due is None:
        return
    points = count_points(connection)
    arguments = job.settings, job.outbound.catalogue, job.day
    results: Iterator[RevisedSpan] = shared(
        connection, reviser, arguments, spans_of_points(connection), points
    )
    for done, found in enumerate(results):
        simple = found["simple"]
        with_later_terms = list(map(annual.Revision._make, found["with_later_terms"]))
        job.progress(min(done * SPAN_SIZE / (points + 1), 0.99))
        annual.revise(connection, simple, due.effective, job.day, rule_context.file_id)
        unchanged = [(number, annual.Revision._make(row)) for number, row in found["unchanged"]]
        annual.note_periods(connection, unchanged)
        left = _amend(job, with_later_terms, due.effective) if with_later_terms else set()
        for mprn, cause in found["faults"]:
            report(job, f"MPRN {mprn}", cause)
        texts = [(shipper, text) for mprn, shipper, text in found["texts"] if mprn not in left]
        new = notices.unsent(connection, "aq", dict(found["failures"]), rule_context.file_id)
        for shipper, text in texts + new:
            job.outbound.to(shipper, "NRL").add_encoded([text])
        revised = len(simple) + len(with_later_terms) - len(left)
        job.counts.update(revised=revised, not_calculated=len(new))


def _amend(job: Job, revisions: list[annual.Revision], effective: Day) -> set[int]:
    """Amends singly the points whose terms change again later. Returns any that it could not."""
    context = job.rule_context
    since = job.day - context.parameters.estimate_lookback_days
    register = Register(job.connection, {revision.mprn: since for revision in revisions})
    by_point = {revision.mprn: revision for revision in revisions}

    def revise(point: SupplyPoint) -> None:
        revision = by_point[point.site.mprn]
        change = Amendment(
            mprn=revision.mprn,
            day=effective,
            number=0,
            kind="aq",
            asked_by=None,
            reference=None,
            received=job.day,
            file_id=context.file_id,
            line=0,
            read_day=revision.read_day,
            since=revision.since,
            energy=revision.energy,
            aq=revision.aq,
            soq=revision.soq,
            euc=revision.euc,
        )
        with changing(point, context, sender=None) as draft:
            amend(draft, change, context.parameters)
            follow_load_factors(draft, context)

    return change_points(job, register, revise)
