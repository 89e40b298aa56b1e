"""Takes a run from its opening, or from wherever it was left, to its end."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

import structlog

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.jobs.ranges import Work
from gateway.models.clock import FOREVER, Day, as_date
from gateway.service.job_results import JobResult, add_origin, pass_over, record_run
from gateway.service.ranges import ending, working
from gateway.service.ranges.leadership import leadership
from gateway.service.ranges.session import RunLostError, Session
from gateway.store import register
from gateway.store.database import Connection, StoreBusyError, StoreError
from gateway.store.engine import locks
from gateway.store.operations import job_runs, open_jobs
from gateway.store.operations.open_jobs import OpenJob

log = structlog.get_logger()

MOST_STARTS = 5  # that end with the process, and without a range being done


def works_by_ranges(name: str) -> bool:
    """Whether a job's module is of the kind that `gateway.jobs.ranges` describes."""
    return hasattr(import_module(JOBS[name].module), "plan")


@dataclass(frozen=True)
class RangedJob:
    """A job that works by ranges, as one process runs it."""

    home: Home
    name: str
    progress: Callable[[float], None] = lambda _: None
    give_way: Callable[[], None] = lambda: None
    scheduled: bool = False

    def run(self, day: Day) -> JobResult:
        """Runs the job as of a day, resuming that day's run if one is open.

        While another process leads the job, this one helps. The service then raises
        StoreBusyError, and an operator's command waits for its own turn.
        """
        while True:
            with leadership(self.home, self.name) as is_leader:
                if is_leader:
                    return self._lead(day)
            self.help()
            if self.scheduled:
                raise StoreBusyError(f"another worker leads {self.name}")
            self.progress(0)
            time.sleep(working.WAIT_SECONDS)

    def help(self) -> None:
        """On PostgreSQL, does the free ranges of the job's open run."""
        state = self._open_run() if self.home.database.is_shared else None
        # Under other settings, this worker's ranges would not match the leader's.
        if state and state.settings_digest == self.home.settings.digest:
            session = self._session(state)
            if state.stage == "working" and not state.is_given_up and (work := self._plan(session)):
                with suppress(RunLostError):
                    working.take_ranges(session, work)

    def attend(self) -> None:
        """Helps with a run that another process leads, or else ends one that was given up."""
        with leadership(self.home, self.name) as is_leader:
            if is_leader:
                self._wind_up()
                return
        self.help()

    def wind_up(self) -> None:
        """Ends a run that has been given up. If another process leads it, that one will."""
        with leadership(self.home, self.name) as is_leader:
            if is_leader:
                self._wind_up()

    def _wind_up(self) -> None:
        if (state := self._open_run()) and (state.is_given_up or state.has_ended):
            self._carry_on(self._session(state))

    @property
    def _module(self) -> ModuleType:
        return import_module(JOBS[self.name].module)

    def _open_run(self) -> OpenJob | None:
        with self.home.database.reading() as connection:
            return open_jobs.named(connection, self.name)

    def _session(self, state: OpenJob) -> Session:
        return Session(self.home, state, self.scheduled, self.progress, self.give_way)

    def _plan(self, session: Session) -> Work | None:
        with self.home.database.reading() as connection, session.job(connection) as job:
            work: Work | None = self._module.plan(job)
        session.counts = job.counts
        return work

    def _lead(self, day: Day) -> JobResult:
        if self.scheduled:
            with self.home.database.writing(concurrent=True) as connection:
                locks.hold(connection, "schedule")
                if passed := pass_over(self.home, connection, self.name, day):
                    return JobResult(run=passed)
        state = self._open_run()
        if state and (state.day != day or state.is_given_up or state.has_ended):
            check = getattr(self._module, "check_may_give_up", None)
            with (session := self._session(state)).writing() as connection:
                if check and not (state.is_given_up or state.has_ended):
                    check(connection, state.day, day)
                session.update(connection, is_given_up=1)
            self._carry_on(session)
            state = None
        if state:
            log.info("job.resumed", job=self.name, date=str(as_date(day)))
        opened = state or self._open(day)
        if isinstance(opened, JobResult):
            return opened
        if result := self._carry_on(self._session(opened)):
            return result
        raise GatewayError("it was given up part-way, and nothing was sent")

    def _open(self, day: Day) -> OpenJob | JobResult:
        """Opens a run, or records one that has nothing to do."""
        home, now = self.home, self.home.clock.now()
        state = OpenJob(
            name=self.name,
            run=0,
            day=day,
            last_day=FOREVER,
            edition=1,
            is_given_up=0,
            starts=0,
            stage="working",
            settings_digest=home.settings.digest,
            opened_at=now,
        )
        session, spans = self._session(state), []
        if work := self._plan(session):
            with home.database.reading() as connection:
                spans = list(register.spans_of_points(connection, work.size or register.SPAN_SIZE))
        with home.database.writing() as connection:
            origin = add_origin(connection, self.name, day, now)
            if work:
                state = state._replace(run=origin, last_day=work.last_day)
                open_jobs.add(connection, state, spans)
                return state
            self._advance_schedule(connection, day)
            with session.job(connection) as job:
                job.counts.update(session.counts)
                return record_run(connection, self.name, job, [], now)

    def _advance_schedule(self, connection: Connection, day: Day) -> None:
        if self.scheduled:
            job_runs.set_done_through(connection, self.name, day)

    def _carry_on(self, session: Session) -> JobResult | None:
        """Ends a run and clears it away. Returns its result, if its files were sent just now."""
        result = None
        if not session.state.has_ended:
            work = self._plan(session)
            with self._attended(session, work):
                result = self._finish(session, work) if work else None
            if result is None:
                self._drop(session)
        try:
            ending.clear_away(session, getattr(self._module, "tidy", None))
        except (StoreError, RunLostError):
            if result is None:  # if not, the run is done, and its rows can be cleared later
                raise
        return result

    def _finish(self, session: Session, work: Work) -> JobResult | None:
        working.work_until_fixed(session, work)
        if session.state.is_given_up:
            if not work.takes_effect_at_once:
                return None
            working.fix_what_is_done(session, work)
            return ending.send(session, work, lambda _: None)
        day = session.state.day
        return ending.send(session, work, lambda last: self._advance_schedule(last, day))

    def _drop(self, session: Session) -> None:
        with session.writing(alone=True) as connection:
            if not session.state.has_ended:
                session.update(connection, stage="dropped")

    @contextmanager
    def _attended(self, session: Session, work: Work | None) -> Iterator[None]:
        """Counts a start until it ends in good order, and drops a run that a fault has spoilt."""
        with session.writing() as connection:
            state, digest = session.state, self.home.settings.digest
            if state.stage == "working" and state.settings_digest != digest:
                last_day = work.last_day if work else state.last_day
                session.update(
                    connection, edition=state.edition + 1, settings_digest=digest, last_day=last_day
                )
            session.update(connection, starts=state.starts + 1)
        if self.scheduled and state.starts >= MOST_STARTS and not state.is_given_up:
            raise GatewayError(f"the process has ended {MOST_STARTS} times while running it")
        try:
            yield
        except BaseException as error:
            # After trouble with the store or the machine, the ranges that are done still stand.
            is_fault = isinstance(error, Exception) and not isinstance(
                error, StoreError | OSError | RunLostError
            )
            with suppress(StoreError, RunLostError):
                if is_fault and work and not work.takes_effect_at_once:
                    self._drop(session)
                    ending.clear_away(session, None)
                else:
                    with self.home.database.writing(concurrent=True) as connection:
                        open_jobs.update(connection, state.run, starts=0)
            raise
