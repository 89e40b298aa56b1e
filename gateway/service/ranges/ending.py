"""Sends a run's files once its result is fixed, and clears the run away."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack

from gateway.jobs.context import Job
from gateway.jobs.isolation import MOST_NAMED, cause_of
from gateway.jobs.ranges import Commit, Facts, Work
from gateway.service.job_results import JobResult, record_run
from gateway.service.ranges import pieces
from gateway.service.ranges.session import RunLostError, Session
from gateway.store.database import Connection, fresh_view
from gateway.store.engine import garbage
from gateway.store.engine.bulk import Span
from gateway.store.operations import open_jobs
from gateway.writers.drafted import DraftedFiles

# Takes a connection, the run's origin, and a span.
Tidy = Callable[[Connection, int, Span], None]

_MOST_DRAFTS = 3  # after which a file whose number keeps being taken is written in the transaction
_RANGES_CLEARED_AT_ONCE = 10


def send(session: Session, work: Work, advance_schedule: Commit) -> JobResult | None:
    """Queues the files and records the run. None if it was given up, and must be dropped."""
    home, run, now = session.home, session.state.run, session.home.clock.now()
    with garbage.collector_paused(), ExitStack() as stack:
        reader = stack.enter_context(home.database.reading())
        files = DraftedFiles(reader, home.writer_context, now)
        job = stack.enter_context(session.job(reader, files))
        job.counts.update(session.counts)
        if left := open_jobs.undone(reader, session.state):
            first_undone, _ = left[0]
            job.problems.append(
                f"it was given up before MPRN {first_undone}, and only what it had done is sent"
            )
        facts = _gather(session, job)
        if session.state.is_given_up:
            facts = iter(list(facts))  # so that an error in gathering is not taken for conclude's
        commit = _conclude(session, work, job, facts)
        for _ in facts:  # the records are gathered with them
            pass
        drafts = 0
        while True:
            with fresh_view(reader):
                undrafted = files.undrafted(reader)
            for partner, name in undrafted:
                files.draft(
                    partner,
                    name,
                    lambda: stack.enter_context(home.spool.scratch_file()),
                    session.pause,
                )
            drafts += 1
            with session.writing(alone=True) as connection:
                if session.state.stage != "fixed":
                    raise RunLostError("another worker has ended the run")
                if session.state.is_given_up and not work.takes_effect_at_once:
                    return None
                if drafts < _MOST_DRAFTS and files.undrafted(connection):
                    continue
                if commit:
                    commit(connection)
                sent = files.send_in(connection, answers=run)
                advance_schedule(connection)
                session.update(connection, stage="sent")
                state = session.state
                return record_run(
                    connection, state.name, job, sent, now, is_given_up=bool(state.is_given_up)
                )


def _conclude(session: Session, work: Work, job: Job, facts: Iterator[Facts]) -> Commit | None:
    """A run that was given up must end even if this fails, or it would hold up every later day."""
    try:
        return work.conclude(job, facts) if work.conclude else None
    except Exception as error:
        if not session.state.is_given_up:
            raise
        job.connection.rollback()
        job.problems.append(f"it was given up, and could not be totalled: {cause_of(error)}")
        return None


def _gather(session: Session, job: Job) -> Iterator[Facts]:
    """Adds each range's records, counts and problems to the job's, and yields its facts."""
    run, began = session.state.run, session.done
    spans = open_jobs.spans(job.connection, run)
    for done, span in enumerate(spans):
        session.done = began + (0.99 - began) * done / len(spans)
        session.pause()
        with fresh_view(job.connection):
            piece = pieces.merged(open_jobs.findings(job.connection, run, span))
        for (partner, file_type, _), records in sorted(piece.findings.records.items()):
            job.outbound.to(partner, file_type).add_encoded([text for _, text in records])
        job.counts.update(piece.counts)
        job.problems.extend(piece.problems[: max(MOST_NAMED - len(job.problems), 0)])
        yield piece.findings.facts


def clear_away(session: Session, tidy: Tidy | None) -> None:
    """Removes an ended run's rows, a few ranges to a transaction."""
    run = session.state.run
    with session.home.database.reading() as connection:
        spans = open_jobs.spans(connection, run)
    for at in range(0, len(spans), _RANGES_CLEARED_AT_ONCE):
        some = spans[at : at + _RANGES_CLEARED_AT_ONCE]
        (first, _), (_, last) = some[0], some[-1]
        span = first, last
        with session.writing() as connection:
            open_jobs.clear(connection, run, span)
            if tidy and session.state.stage == "sent":
                tidy(connection, run, span)
    with session.writing() as connection:
        open_jobs.remove(connection, session.state)
