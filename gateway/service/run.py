"""One pass over the spool: finish what a crash left, take what is ready, publish the answers."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import structlog
from structlog.contextvars import bound_contextvars

from gateway.errors import GatewayError
from gateway.models.progress import Progress, quietly
from gateway.service.handling import Outcome, handle
from gateway.service.home import Home
from gateway.service.publishing import publish
from gateway.service.scan import ready_files
from gateway.store import outbox
from gateway.transport.spool import Claim

log = structlog.get_logger()


@dataclass
class Report:
    outcomes: list[Outcome] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return bool(self.problems) or any(o.file.state == "failed" for o in self.outcomes)


def run_once(home: Home, progress: Progress = quietly) -> Report:
    report = Report()
    home.catalogue  # noqa: B018 - a bad spec must stop the run before any file is claimed
    home.spool.create(home.settings.partners)
    with _only_runner(home):
        with home.database.writing() as connection:
            home.spool.sweep({d.staged_name for d in outbox.staged(connection)})
        for claim in _claims(home):
            with bound_contextvars(partner=claim.partner, file=claim.name):
                log.info("file.claimed")
                report.outcomes.append(handle(home, claim, progress))
            publish(home)
        report.problems += publish(home)
    return report


def _claims(home: Home) -> Iterator[Claim]:
    """Each file is claimed only when its turn has come, so a restart keeps the order."""
    yield from home.spool.claims()
    for entry in ready_files(home):
        if entry.is_as_listed():
            yield home.spool.claim(entry.partner, entry.path, home.clock.now())


@contextmanager
def _only_runner(home: Home) -> Iterator[None]:
    with (home.spool.scratch.parent / "run.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise GatewayError(f"another gateway is already running in {home.root}") from None
        yield
