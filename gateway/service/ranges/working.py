"""Does a run's ranges, and then the points that changed meanwhile, until its result is fixed."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple

from gateway.jobs.ranges import Findings, Portion, Work
from gateway.service.ranges.pieces import NO_POINT, Piece
from gateway.service.ranges.session import Session
from gateway.store import register
from gateway.store.database import Connection, fresh_view
from gateway.store.engine import garbage, locks
from gateway.store.engine.bulk import Span
from gateway.store.engine.pool import shared
from gateway.store.operations import open_jobs
from gateway.store.operations.open_jobs import Change

CHANGES_AT_ONCE = 250
# Once the run has had to do this many times its own work, it keeps the store until it is through.
MOST_REPEATS = 3
# With more changes than this share of the points, doing all the ranges again is the quicker way.
_SHARE_FOR_STARTING_AGAIN = 0.2
_FEWEST_POINTS = 10_000  # a smaller register counts as this large, in both those limits
WAIT_SECONDS = 0.2  # between looks at what another worker holds
_SHARE_OF_RANGES = 0.9  # in the progress shown


class _Calculated(NamedTuple):
    """A range's calculation, and the changes that it took into account."""

    span: Span
    seen: list[Change]
    found: Any


def work_until_fixed(session: Session, work: Work) -> None:
    """Leads the run until its result is fixed, or it is given up."""
    with session.home.database.reading() as connection:
        points = max(register.count_points(connection), _FEWEST_POINTS)
    editions, repeated = set[int](), 0
    while session.state.stage == "working" and not session.state.is_given_up:
        editions.add(session.state.edition)
        with session.home.database.reading() as connection:
            undone = open_jobs.undone(connection, session.state)
            waiting = open_jobs.count_changes(connection, session.state.run)
        if len(editions) - 1 + repeated / points > MOST_REPEATS:
            _catch_up(session, work, to_the_end=True)
        elif undone:
            if not take_ranges(session, work):
                session.pause()
                time.sleep(WAIT_SECONDS)
        elif waiting > points * _SHARE_FOR_STARTING_AGAIN and not work.takes_effect_at_once:
            with session.writing() as connection:
                open_jobs.start_again(connection, session.state.run)
        else:
            repeated += _catch_up(session, work, to_the_end=False)
        session.refresh()


def take_ranges(session: Session, work: Work) -> bool:
    """Does the ranges that no other worker has. Returns whether there were any."""
    database, opened = session.home.database, session.state
    with garbage.collector_paused(), ExitStack() as stack:
        # On PostgreSQL this transaction holds the claims, which end with it or with its worker.
        claims = stack.enter_context(database.reading(latest=True))
        ranges = len(open_jobs.spans(claims, opened.run))
        left = len(open_jobs.undone(claims, opened))
        if open_jobs.claim(claims, opened, -1) is None:
            return False
        tied = work.tied(claims) if work.tied else {}

        def spans() -> Iterator[Span]:
            after = -1
            while span := open_jobs.claim(claims, opened, after):
                if not database.is_shared:
                    claims.commit()  # or SQLite would keep its log for this view
                yield span
                after, _ = span

        results: Iterator[Any] = (_Calculated(span, [], None) for span in spans())
        if work.calculator:
            reader = stack.enter_context(database.reading(latest=True))
            arguments = work.calculator, work.arguments, opened.run
            rows = register.count_points(claims) * left // ranges
            pool = shared(reader, _calculator, arguments, spans(), rows)
            results = stack.enter_context(closing(pool))
        for done, calculated in enumerate(results, ranges - left):
            session.done = _SHARE_OF_RANGES * done / ranges
            with session.writing() as connection:
                now = session.state
                if now.edition != opened.edition or now.stage != "working" or now.is_given_up:
                    break
                _save_range(session, work, connection, calculated, tied)
            del calculated  # so that it is not searched
            garbage.collect_recent()
    return True


@contextmanager
def _calculator(
    connection: Connection, calculator: Any, arguments: tuple[Any, ...], run: int
) -> Iterator[Callable[[Span], _Calculated]]:
    """Calculates each range from a view of its own. It may be in another process."""
    with calculator(connection, *arguments) as calculate:

        def calculated(span: Span) -> _Calculated:
            with fresh_view(connection):
                seen = open_jobs.changes(connection, run, span)
                return _Calculated(span=span, seen=seen, found=calculate(Portion(span)))

        yield calculated


def _save_range(
    session: Session,
    work: Work,
    connection: Connection,
    calculated: _Calculated,
    tied: Mapping[int, Collection[int]],
) -> None:
    state, (span, seen, found) = session.state, calculated
    portion = Portion(span)
    locks.hold_range(connection, state.run, span)
    editions = open_jobs.editions_done(connection, state.run, span)
    if max(editions, default=0) >= state.edition:
        return  # this worker lost its claim, and another has done the range
    if work.takes_effect_at_once or found is None:
        if session.home.database.is_shared:
            locks.hold_points(connection, portion.mprns(connection))
        changes = open_jobs.changes(connection, state.run, span)
        if set(changes) != set(seen) or (editions and work.undo):
            seen, found = changes, None
    piece = _piece(session, work, connection, portion, found, is_repeat=bool(editions))
    open_jobs.put_findings(connection, state.run, span, state.edition, piece.packed())
    # A tied point's change matters beyond this range, so it waits until all the ranges are done.
    open_jobs.forget_changes(connection, [change for change in seen if change.mprn not in tied])
    if state.starts > 1:
        session.update(connection, starts=1)


def _catch_up(session: Session, work: Work, *, to_the_end: bool) -> int:
    """Does some changed points again, and returns how many. After the last, fixes the result."""
    with session.writing(alone=True) as connection:
        state, count = session.state, 0
        undone = open_jobs.undone(connection, state)
        if state.stage != "working" or state.is_given_up or (undone and not to_the_end):
            return 0
        tied = work.tied(connection) if work.tied else {}
        for span in undone:
            session.progress(session.done)
            _save_range(session, work, connection, _Calculated(span, [], None), tied)
        while changes := open_jobs.changes(connection, state.run, most=CHANGES_AT_ONCE):
            if count and not to_the_end:
                return count
            session.progress(session.done)
            _redo(session, work, connection, changes, tied)
            count += len(changes)
        session.update(connection, stage="fixed")
    return count


def fix_what_is_done(session: Session, work: Work) -> None:
    """Fixes the result of a run that was given up, with the changed points of its done ranges."""
    with session.writing(alone=True) as connection:
        run = session.state.run
        if session.state.stage != "working":
            return
        for span in open_jobs.spans(connection, run):
            changes = open_jobs.changes(connection, run, span)
            if changes and open_jobs.editions_done(connection, run, span):
                _redo(session, work, connection, changes, tied={})
        session.update(connection, stage="fixed")


def _redo(
    session: Session,
    work: Work,
    connection: Connection,
    changes: list[Change],
    tied: Mapping[int, Collection[int]],
) -> None:
    """Calculates and saves the changed points again, and those tied to them."""
    run, changed = session.state.run, {change.mprn for change in changes}
    mprns = sorted(changed.union(*(tied.get(mprn, ()) for mprn in changed)))
    portion = Portion(span=(mprns[0], mprns[-1]), only=mprns)
    piece = _piece(session, work, connection, portion, None, is_repeat=True)
    for span, part in piece.by_range(open_jobs.spans(connection, run), mprns[0]).items():
        open_jobs.put_findings(connection, run, span, None, part.packed())
    open_jobs.forget_changes(connection, changes)


def _piece(
    session: Session,
    work: Work,
    connection: Connection,
    portion: Portion,
    found: Any,
    *,
    is_repeat: bool,
) -> Piece:
    """Saves a portion. If there is no calculation, makes one in this transaction."""
    with session.job(connection) as job:
        replaces = portion.only
        if work.takes_effect_at_once:
            replaces = list(work.undo(job, portion)) if work.undo and is_repeat else []
        if found is None and work.calculator:
            with work.calculator(connection, *work.arguments) as calculate:
                found = calculate(portion)
        findings = work.save(job, portion, found) or Findings()
        for partner, file_type, text in job.outbound.bodies():
            findings.records.setdefault((partner, file_type, 0), []).append((NO_POINT, text))
        return Piece(findings, replaces, job.counts, job.problems)
