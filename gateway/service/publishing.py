"""Moves committed outbound files from staging to the archive and the partners' outboxes."""

import structlog

from gateway.errors import GatewayError
from gateway.models.files import Content
from gateway.service.home import Home
from gateway.store import audit, locks, outbox
from gateway.store.database import Connection
from gateway.store.outbox import Delivery

log = structlog.get_logger()


def publish(home: Home) -> list[str]:
    """Returns what could not be published, which stays queued."""
    problems: list[str] = []
    with home.database.reading() as connection:
        if not outbox.staged(connection):
            return problems
    with home.database.writing(beside=True) as connection:
        locks.hold(connection, "publishing")
        for delivery in outbox.staged(connection):
            file = delivery.file
            try:
                _publish(home, connection, delivery)
            except (GatewayError, OSError) as error:
                outbox.record_attempt(connection, delivery, last_error=str(error))
                log.error(
                    "file.unpublished", partner=file.partner, file=file.name, error=str(error)
                )
                problems.append(f"{file.partner} {file.name}: {error}")
            else:
                log.info("file.published", partner=file.partner, file=file.name)
    return problems


def _publish(home: Home, connection: Connection, delivery: Delivery) -> None:
    file, spool = delivery.file, home.spool
    assert file.partner is not None
    staged, content = spool.staged / delivery.staged_name, Content(file.sha256, file.size)
    if staged.exists():
        place, _ = spool.archive(staged, file.partner, file.name, file.recorded_at)
        if file.subject:
            staged.unlink()  # it is mailed from the archive
        else:
            spool.publish(staged, file.partner, file.name, content)
    else:
        # A crash came between the rename and the commit. The archived copy was made first.
        place = spool.archive_place(file.partner, file.name, file.recorded_at, content)
        if not (spool.root / place).exists():
            raise GatewayError(f"its staged copy, {staged}, is missing")
    audit.update_file(connection, file.id, archive_path=place)
    partner = home.settings.partners.get(file.partner)
    if file.subject or (partner and partner.is_pushed_to):
        outbox.update(connection, delivery, state="waiting", last_error=None)
    else:
        outbox.record_delivery(connection, delivery, home.clock.now())
