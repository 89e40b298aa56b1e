"""Takes the files that are ready in the inboxes, one at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field

import structlog
from structlog.contextvars import bound_contextvars

from gateway.home import Home
from gateway.home.publishing import publish
from gateway.models.progress import Progress
from gateway.service.handling import Outcome, handle
from gateway.service.scan import Ready, Scanner
from gateway.service.turns import Turns
from gateway.store.database import StoreError
from gateway.transport.spool import Claim

log = structlog.get_logger()


@dataclass
class Report:
    """The files that a pass processed, and the work that it could not do."""

    outcomes: list[Outcome] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return bool(self.problems) or any(o.file.state == "failed" for o in self.outcomes)


def process(
    home: Home,
    scanner: Scanner | None,
    report: Report | None,
    progress: Progress,
    published: Callable[[], None] = lambda: None,
) -> list[str]:
    """Processes the claims and ready files that wait, in turns. Returns why any was held up.

    Each file is claimed just before it is processed, so a restart keeps a partner's order. The
    service gives no `report`, and only the service pauses between tries at a troublesome file.
    """
    held_up = []
    turns = Turns(home, scanner, is_service=report is None)
    while turn := turns.next():
        partner, file = turn
        name = file.name
        progress(name, 0.0)
        with bound_contextvars(partner=partner, file=name):
            try:
                if outcome := _take(home, turns, partner, file, progress):
                    if report:
                        report.outcomes.append(outcome)
                    publish(home)
                    published()
            except (StoreError, OSError) as error:
                log.error("file.held_up", error=str(error))
                held_up.append(f"{partner} {name} is waiting: {error}")
                turns.leave_out(partner)
        turns.admit_new_files()
    return [*held_up, *publish(home)]


def _take(
    home: Home, turns: Turns, partner: str, file: Claim | Ready, progress: Progress
) -> Outcome | None:
    """Processes one of the partner's files. None if another worker has it, or it has changed."""
    with home.database.lock(f"inbox {partner}") as locked:
        if not locked:
            turns.leave_out(partner)
            return None
        # With the lock held, no live worker is processing any of the partner's claims.
        claim = next((left for left in home.spool.claims() if left.partner == partner), None)
        if isinstance(file, Ready):
            if claim:
                turns.put_back(partner, file)
            elif (claim := file.claim(home)) is None:
                turns.look_again(partner)
        if claim is None:
            return None
        with bound_contextvars(file=claim.name):
            log.info("file.claimed")
            return handle(home, claim, progress)
