"""Revises annual quantities, with their categories and SOQs, and tells shippers in an NRL.

It works by ranges. A range's AQs go on the register as it is saved, and the NRLs go at the end. If
something else changes a point meanwhile, what the run did to it is taken back and done again.
"""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy

from gateway.demand.jobs import aq_amendments
from gateway.demand.jobs.aq_batch import NOT_CALCULATED, Calculation, reviser
from gateway.demand.queries import revisions
from gateway.jobs.context import Job
from gateway.jobs.isolation import ITEM_ERRORS, report
from gateway.jobs.ranges import Facts, Findings, Portion, Work
from gateway.models.clock import Day
from gateway.store import register
from gateway.store.database import Connection
from gateway.store.engine.bulk import Span
from gateway.store.operations import notices
from gateway.writers.outbound import OutboundRecord

RANGE_SIZE = register.SPAN_SIZE


def plan(job: Job) -> Work | None:
    """Revises the AQs, if the demand method has a round of revisions on the job's day."""
    context = job.rule_context
    job.counts.update(revised=0, not_calculated=0)
    due = context.demand.method.round_on(job.day, context.parameters)
    if due is None:
        return None
    writer = _Writer(due.effective)
    return Work(
        calculator=reviser,
        arguments=(job.settings, job.outbound.catalogue, job.day, context.file_id),
        save=writer.save,
        undo=writer.undo,
        conclude=_count,
        takes_effect_at_once=True,
        size=RANGE_SIZE,
    )


def tidy(connection: Connection, run: int, span: Span) -> None:
    """Removes what was kept only so that the run's work could be taken back."""
    revisions.forget_periods(connection, run, span)


class _Writer:
    def __init__(self, effective: Day) -> None:
        self._effective = effective
        # From `undo`, for the `save` that follows it in the same transaction.
        self._retractions: dict[int, list[OutboundRecord]] = {}

    def undo(self, job: Job, portion: Portion) -> list[int]:
        """Leaves the portion's points as if the run had not reached them."""
        connection, context = job.connection, job.rule_context
        mprns, run = portion.mprns(connection), context.file_id
        revisions.forget_notices(connection, mprns, run)
        register.stage_keys(connection, dict.fromkeys(mprns, job.day))
        revisions.restore_periods(connection, run)
        others = revisions.take_back(connection, self._effective, job.day, run)
        loaded = aq_amendments.load(connection, context, others)
        self._retractions = {}
        for mprn, point in loaded.points.items():
            # If this fails the AQ stands, with its record, and any new one follows it.
            with suppress(*ITEM_ERRORS):
                draft = copy(point)
                self._retractions[mprn] = aq_amendments.take_back(draft, context)
                loaded.points[mprn] = draft
        loaded.save(run)
        kept = loaded.points.keys() - self._retractions.keys()
        return [mprn for mprn in mprns if mprn not in kept]

    def save(self, job: Job, _: Portion, found: Calculation) -> Findings:
        """Puts a calculation on the register, and returns its records."""
        connection, run, findings = job.connection, job.rule_context.file_id, found.findings
        revisions.revise(connection, found.simple, self._effective, job.day, run)
        revisions.note_periods(connection, found.unchanged, run)
        register.apply(connection, found.changes)
        new = notices.unsent(connection, revisions.NOTICE_KIND, found.failures, run)
        for mprn, shipper, line in sorted(new):
            findings.records[shipper, "NRL", NOT_CALCULATED].append((mprn, line))
            findings.facts["not_calculated"].append((mprn, None))
        self._retract(job, findings)
        return findings

    def _retract(self, job: Job, findings: Findings) -> None:
        """Tells an incoming shipper of an AQ taken back, unless it is to hear of a new one.

        Its TRF may have gone between ranges, with a T04 for that AQ.
        """
        retractions, self._retractions = self._retractions, {}
        if not retractions:
            return
        told = {
            (mprn, partner, file_type)
            for (partner, file_type, _), records in findings.records.items()
            for mprn, _ in records
        }
        for mprn, records in retractions.items():
            job.outbound.add(*(r for r in records if (mprn, r.partner, r.file_type) not in told))


def _count(job: Job, ranges: Iterator[Facts]) -> None:
    for facts in ranges:
        for name in ("revised", "not_calculated"):
            job.counts[name] += len(facts.get(name, ()))
        for mprn, cause in facts.get("faults", ()):
            report(job, f"MPRN {mprn}", cause)
