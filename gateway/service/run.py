"""One pass over the spool: finish what a crash left, take what is ready, publish the answers."""

import fcntl
import os
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import structlog
from structlog.contextvars import bound_contextvars

from gateway.errors import GatewayError
from gateway.models.files import safe_name
from gateway.models.progress import Progress, quietly
from gateway.service.handling import Outcome, handle
from gateway.service.home import Home
from gateway.service.publishing import publish
from gateway.service.scan import Ready, Scanner
from gateway.store import outbox
from gateway.store.database import StoreError
from gateway.transport.spool import Claim

log = structlog.get_logger()


class AlreadyRunningError(GatewayError):
    pass


@dataclass
class Report:
    outcomes: list[Outcome] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return bool(self.problems) or any(o.file.state == "failed" for o in self.outcomes)


def run_once(home: Home, progress: Progress = quietly) -> Report:
    """Each mailbox is visited in a thread of its own, so that a slow one delays no other."""
    report, scanner = Report(), Scanner(home)
    hosts = [code for code, partner in home.settings.partners.items() if partner.sftp]
    with sole_runner(home), ThreadPoolExecutor(len(hosts) or 1) as pool:
        recover(home)
        pickups = {pool.submit(_pick_up, home, code): code for code in hosts}
        visits = list(pickups)
        while True:
            done = [visit for visit in pickups if visit.done()]
            unfinished = process(home, scanner, report, progress)
            visits += [pool.submit(_push, home, pickups.pop(visit)) for visit in done]
            if not pickups:
                break
            wait(pickups, return_when=FIRST_COMPLETED)
        report.problems += unfinished + [problem for v in visits for problem in v.result()]
    # A later partner's file may have brought something for an earlier one.
    report.problems += deliver(home, only_untried=True)
    if home.settings.alerts:
        from gateway.service.alerts import send_alerts

        report.problems += send_alerts(home)
    return report


def deliver(home: Home, *, only_untried: bool = False) -> list[str]:
    """Publishes what is staged, pushes it to the partners who host a mailbox, and sends mail."""
    problems = [] if only_untried else publish(home)
    with home.database.reading() as connection:
        pending = outbox.undelivered(connection)
    if any(d.file.subject for d in pending):
        from gateway.service.mailing import send_mail

        problems += send_mail(home)
    pending = [d for d in pending if not d.file.subject]
    owed = {d.file.partner for d in pending}
    if only_untried:
        owed -= {d.file.partner for d in pending if d.attempts or d.last_error}
    hosts = [c for c, partner in home.settings.partners.items() if partner.sftp and c in owed]
    with ThreadPoolExecutor(len(hosts) or 1) as pool:
        return problems + [p for found in pool.map(partial(_push, home), hosts) for p in found]


def _pick_up(home: Home, partner: str) -> list[str]:
    from gateway.service import couriers  # slow to import, and most homes poll no mailbox

    return couriers.pick_up(home, partner)


def _push(home: Home, partner: str) -> list[str]:
    from gateway.service import couriers

    return couriers.deliver(home, partner)


def recover(home: Home) -> None:
    """Clears away what a crash or a full disk left half made."""
    home.database.upgrade(create=False)  # it may have been down when the service started
    with home.database.writing() as connection:
        home.spool.sweep({delivery.staged_name for delivery in outbox.staged(connection)})


def process(
    home: Home,
    scanner: Scanner | None,
    report: Report | None,
    progress: Progress,
    published: Callable[[], None] = lambda: None,
) -> list[str]:
    """Handles claimed files, then the scanner's. Returns what the store or the disk held up.

    Each file is claimed only when its turn has come, so a restart keeps the order.
    """
    held_up: dict[str, str] = {}
    busy: set[str] = set()  # partners whose turn another worker has

    def finish(claim: Claim) -> None:
        with bound_contextvars(file=claim.name):
            log.info("file.claimed")
            outcome = handle(home, claim, progress)
            if report:
                report.outcomes.append(outcome)
            publish(home)
            published()

    def take(partner: str, name: str, ready: Ready | None) -> None:
        if partner in held_up or partner in busy:
            return  # its later files must not overtake
        progress(name, 0.0)
        with bound_contextvars(partner=partner, file=name):
            try:
                with home.database.turn(f"inbox {partner}") as mine:
                    if not mine:
                        busy.add(partner)
                        return
                    # With the turn held, any claim is one that a dead worker left.
                    for left in home.spool.claims():
                        if left.partner == partner:
                            finish(left)
                    if claimed := ready and ready.claim(home):
                        finish(claimed)
            except (StoreError, OSError) as error:
                log.error("file.held_up", error=str(error))
                held_up[partner] = f"{partner} {name} is waiting: {error}"

    for left in home.spool.claims():
        take(left.partner, left.name, None)
    for ready in scanner.ready() if scanner else ():
        take(ready.entry.partner, safe_name(ready.entry.path.name), ready)
    return [*held_up.values(), *publish(home)]


@contextmanager
def sole_runner(home: Home) -> Iterator[None]:
    home.catalogue  # noqa: B018 - a bad spec must stop the run before any file is claimed
    home.spool.create(home.settings.partners)
    lock = os.open(home.spool.staging, os.O_RDONLY)
    try:
        try:
            # Workers that share PostgreSQL take turns in it.
            kind = fcntl.LOCK_SH if home.database.is_shared else fcntl.LOCK_EX
            fcntl.flock(lock, kind | fcntl.LOCK_NB)
        except BlockingIOError:
            raise AlreadyRunningError(
                f"another gateway is already running in {home.root}"
            ) from None
        yield
    finally:
        os.close(lock)
