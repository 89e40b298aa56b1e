"""Delivers an outbound file again, byte for byte, or the events that have not been taken."""

import uuid

import structlog

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.models.files import FileRecord
from gateway.operations.file_lookup import latest_file
from gateway.service.run import deliver
from gateway.store import disk
from gateway.store.engine import locks
from gateway.store.operations import events, outbox

log = structlog.get_logger()


def resend(home: Home, name: str | int, partner: str | None = None) -> tuple[FileRecord, list[str]]:
    """Queues and delivers a sent file, given its name or id. Returns it, and any problems."""
    home.spool.create(home.settings.partners)
    with home.database.writing(concurrent=True) as connection:
        locks.hold(connection, "publishing")
        file = latest_file(connection, "out", name, partner)
        deliveries = outbox.of_file(connection, file.id)
        for delivery in deliveries:
            if delivery.state == "stopped":
                outbox.restart(connection, delivery)
            elif delivery.state == "staged":  # so that the service takes it up again
                outbox.update(connection, delivery, attempts=0)
        if all(delivery.is_finished for delivery in deliveries):
            source = home.spool.root / (file.archive_path or "")
            if not source.is_file():
                raise GatewayError(f"{file.name} is no longer in the archive")
            staged = home.spool.staged / uuid.uuid4().hex
            with source.open("rb") as archived:
                content = disk.write(staged, disk.blocks(archived))
            disk.sync_folder(staged.parent)
            if content.sha256 != file.sha256:
                raise GatewayError(f"{source} has changed since it was sent, so it is not resent")
            outbox.queue(connection, file.id, staged.name, home.clock.now())
    log.info("file.queued_again", partner=file.partner, file=file.name)
    return file, deliver(home)


def resend_events(home: Home) -> tuple[int, list[str]]:
    """Restarts the queued events and posts them. Returns how many there were, and any problems."""
    if home.settings.events is None:
        raise GatewayError("gateway.toml has no [events] table, so there is nowhere to post them")
    with home.database.writing(concurrent=True) as connection:
        count = events.restart(connection)
    return count, deliver(home)
