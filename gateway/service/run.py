"""One pass over the spool: finish what a crash left, take what is ready, publish the answers."""

import fcntl
import os
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial

import structlog

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.home.publishing import publish
from gateway.models.progress import Progress, quietly
from gateway.service.processing import Report, process
from gateway.service.scan import Scanner
from gateway.store.database import StoreBusyError
from gateway.store.operations import outbox

log = structlog.get_logger()


class AlreadyRunningError(GatewayError):
    """Another gateway process holds this home's run lock."""


def run_once(home: Home, progress: Progress = quietly) -> Report:
    """Polls, processes and delivers once. Each mailbox has a thread, so none delays another."""
    report, scanner = Report(), Scanner(home)
    hosts = [code for code, partner in home.settings.partners.items() if partner.sftp]
    with exclusive_runner(home), ThreadPoolExecutor(len(hosts) or 1) as pool:
        recover(home)
        publish(home, every_file=True)
        pickups = {pool.submit(_pick_up, home, code): code for code in hosts}
        transfers = list(pickups)
        while True:
            done = [pickup for pickup in pickups if pickup.done()]
            unfinished = process(home, scanner, report, progress)
            transfers += [pool.submit(_push, home, pickups.pop(pickup)) for pickup in done]
            if not pickups:
                break
            wait(pickups, return_when=FIRST_COMPLETED)
        report.problems += unfinished + [
            problem for transfer in transfers for problem in transfer.result()
        ]
    # A later partner's file may have brought something for an earlier one.
    report.problems += _deliver_files(home, only_untried=True)
    if home.settings.alerts:
        from gateway.service.health.alerts import send_alerts

        report.problems += send_alerts(home)
    report.problems += _post_events(home)
    return report


def deliver(home: Home) -> list[str]:
    """Delivers the queued files and then the events. Returns what went wrong."""
    return _deliver_files(home, only_untried=False) + _post_events(home)


def _post_events(home: Home) -> list[str]:
    if home.settings.events is None:
        return []
    from gateway.service.delivery.posting import post_once

    return post_once(home, home.settings.events)


def _deliver_files(home: Home, *, only_untried: bool) -> list[str]:
    """Publishes what is staged, pushes it to the partners who host a mailbox, and sends mail."""
    problems = [] if only_untried else publish(home, every_file=True)
    with home.database.reading() as connection:
        pending = outbox.undelivered(connection)
    if any(d.file.subject for d in pending):
        from gateway.service.delivery.mailing import send_mail

        problems += send_mail(home)
    pending = [d for d in pending if not d.file.subject]
    recipients = {d.file.partner for d in pending}
    if only_untried:
        recipients -= {d.file.partner for d in pending if d.attempts or d.last_error}
    hosts = [c for c, partner in home.settings.partners.items() if partner.sftp and c in recipients]
    with ThreadPoolExecutor(len(hosts) or 1) as pool:
        return problems + [p for found in pool.map(partial(_push, home), hosts) for p in found]


def _pick_up(home: Home, partner: str) -> list[str]:
    from gateway.service.delivery import pollers  # slow to import, and most homes need none

    return pollers.pick_up(home, partner)


def _push(home: Home, partner: str) -> list[str]:
    from gateway.service.delivery import pollers

    return pollers.deliver(home, partner)


def recover(home: Home) -> bool:
    """Removes the partial files that a crash or a full disk left in the spool.

    Returns False, and leaves them, while another worker is writing: they may be its own.
    """
    home.database.upgrade(create=False)  # it may have been down when the service started
    try:
        with home.database.writing(wait=False) as connection:
            home.spool.sweep({delivery.staged_name for delivery in outbox.staged(connection)})
    except StoreBusyError:
        return False
    return True


@contextmanager
def exclusive_runner(home: Home) -> Iterator[None]:
    """Holds the home's run lock, or raises AlreadyRunningError."""
    home.catalogue  # noqa: B018 - a bad spec must stop the run before any file is claimed
    home.spool.create(home.settings.partners)
    lock = os.open(home.spool.staging, os.O_RDONLY)
    try:
        try:
            # Workers that share PostgreSQL lock each inbox in the database instead.
            kind = fcntl.LOCK_SH if home.database.is_shared else fcntl.LOCK_EX
            fcntl.flock(lock, kind | fcntl.LOCK_NB)
        except BlockingIOError:
            raise AlreadyRunningError(
                f"another gateway is already running in {home.root}"
            ) from None
        yield
    finally:
        os.close(lock)
