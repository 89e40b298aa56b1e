"""Moves committed outbound files from staging to the archive and the partners' outboxes."""

import errno
from time import monotonic

import structlog

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.home.events import queue_undelivered
from gateway.models.files import Content
from gateway.store.database import Connection, savepoint
from gateway.store.engine import locks
from gateway.store.operations import audit, outbox
from gateway.store.operations.outbox import Delivery

log = structlog.get_logger()

MOST_ATTEMPTS = 12  # with waits that double from a second, these span about half an hour
# Faults of the whole disk, which are no file's own. They are retried for ever.
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS)
# When this process may next try each file that it could not publish, by staged name.
_not_before: dict[str, float] = {}


def publish(home: Home, *, every_file: bool = False) -> list[str]:
    """Publishes the staged files. Returns why any could not be; those stay queued.

    A file that has failed waits longer each time, and after MOST_ATTEMPTS is left alone.
    With `every_file`, it is tried whatever its past.
    """
    with home.database.reading() as connection:
        staged = outbox.staged(connection)
    if any(every_file or _is_due(delivery) for delivery in staged):
        with home.database.writing(concurrent=True) as connection:
            locks.hold(connection, "publishing")
            for delivery in outbox.staged(connection):
                if every_file or _is_due(delivery):
                    _attempt(home, connection, delivery)
            staged = outbox.staged(connection)
    return [f"{d.file.partner} {d.file.name}: {d.last_error}" for d in staged if d.last_error]


def _is_due(delivery: Delivery) -> bool:
    if delivery.attempts >= MOST_ATTEMPTS:
        return False
    return not delivery.attempts or monotonic() >= _not_before.get(delivery.staged_name, 0)


def _attempt(home: Home, connection: Connection, delivery: Delivery) -> None:
    events = log.bind(partner=delivery.file.partner, file=delivery.file.name)
    try:
        with savepoint(connection):
            _publish(home, connection, delivery)
    except Exception as error:  # if the store is at fault, recording the attempt raises too
        known = isinstance(error, GatewayError | OSError)
        reason = str(error) if known else f"a fault in the gateway: {error!r}"
        is_disk_fault = isinstance(error, OSError) and error.errno in _DISK_FAULTS
        is_last_try = not is_disk_fault and delivery.attempts + 1 == MOST_ATTEMPTS
        queue_undelivered(home, connection, delivery, reason, stopped=is_last_try)
        if is_disk_fault:
            outbox.update(connection, delivery, last_error=reason)
        else:
            if delivery.attempts + 1 >= MOST_ATTEMPTS:
                reason += ". The service has stopped trying: mend it, then `gateway resend`"
            outbox.record_attempt(connection, delivery, last_error=reason)
            wait = 2 ** min(delivery.attempts, MOST_ATTEMPTS)
            _not_before[delivery.staged_name] = monotonic() + wait
        events.error("file.unpublished", error=reason)
    else:
        _not_before.pop(delivery.staged_name, None)
        events.info("file.published")


def _publish(home: Home, connection: Connection, delivery: Delivery) -> None:
    file, spool = delivery.file, home.spool
    assert file.partner is not None
    staged, content = (
        spool.staged / delivery.staged_name,
        Content(sha256=file.sha256, size=file.size),
    )
    if staged.exists():
        place = spool.archive_staged(staged, file.partner, file.name, file.recorded_at, content)
        if file.subject:
            staged.unlink()  # it is mailed from the archive
        else:
            # A refused file gives up its name, and its copy may not have been cleared away.
            refused = [
                Content(sha256=f.sha256, size=f.size)
                for f in outbox.refused_under(connection, file.name)
            ]
            spool.publish(staged, file.partner, file.name, content, may_replace=refused)
    else:
        # A crash came between the rename and the commit. The archived copy was made first.
        place = spool.archive_place(file.partner, file.name, file.recorded_at, content)
        if not (spool.root / place).exists():
            raise GatewayError(f"its staged copy, {staged}, is missing")
    audit.update_file(connection, file.id, archive_path=place)
    partner = home.settings.partners.get(file.partner)
    if file.subject or (partner and partner.is_pushed_to):
        outbox.update(connection, delivery, state="waiting", attempts=0, last_error=None)
    else:
        outbox.record_delivery(connection, delivery, home.clock.now())
