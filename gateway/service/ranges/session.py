"""One process's part in a run: what every stage of the work needs."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.jobs.context import Job
from gateway.store.database import Connection
from gateway.store.operations import open_jobs
from gateway.store.operations.open_jobs import OpenJob
from gateway.store.rule_context import open_rule_context
from gateway.writers.outbound import OutboundFiles


class RunLostError(GatewayError):
    """The run has gone, or has moved on without this process."""


@dataclass
class Session:
    """A run, as this process last saw it."""

    home: Home
    state: OpenJob
    scheduled: bool
    progress: Callable[[float], None]
    give_way: Callable[[], None]  # may wait a moment, for a file that this process has in hand
    done: float = 0.0
    counts: Counter[str] = field(default_factory=Counter)  # as the job's `plan` set them

    def pause(self) -> None:
        """Shows that the work advances, and lets files go first. Never call it while writing."""
        self.progress(self.done)
        self.give_way()

    def refresh(self) -> None:
        """Reads the run's state again."""
        with self.home.database.reading() as connection:
            self._take(open_jobs.named(connection, self.state.name))

    @contextmanager
    def writing(self, *, alone: bool = False) -> Iterator[Connection]:
        """A transaction of the run, begun after any writers that wait. It refreshes `state`."""
        self.pause()
        self.home.database.let_writers_in()
        with self.home.database.writing(concurrent=not alone) as connection:
            self._take(open_jobs.join(connection, self.state.run))
            yield connection

    def update(self, connection: Connection, **values: object) -> None:
        """Sets fields of the run's state."""
        open_jobs.update(connection, self.state.run, **values)
        self._take(open_jobs.named(connection, self.state.name))

    @contextmanager
    def job(self, connection: Connection, outbound: OutboundFiles | None = None) -> Iterator[Job]:
        """What the job's own functions are given."""
        home, state = self.home, self.state
        with outbound or OutboundFiles(connection, home.writer_context, home.clock.now()) as files:
            yield Job(
                day=state.day,
                connection=connection,
                settings=home.settings,
                rule_context=open_rule_context(connection, home.settings, state.day, state.run),
                outbound=files,
                spool=home.spool.root,
                progress=lambda _: self.progress(self.done),
                scheduled=self.scheduled,
            )

    def _take(self, state: OpenJob | None) -> None:
        if state is None or state.run != self.state.run:
            raise RunLostError("another worker has ended the run")
        self.state = state
