"""Pushes a partner's queued files to its mailbox, and decides when to stop trying one."""

import time
from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING

import structlog

from gateway.config.connections import Sftp
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.home.events import queue_undelivered
from gateway.models.files import FileRecord
from gateway.service.delivery.upload import SettingNeededError, Upload, verifying
from gateway.store import disk
from gateway.store.database import StoreError
from gateway.store.operations import outbox
from gateway.store.operations.outbox import Cause, Delivery
from gateway.transport import plain
from gateway.transport.sftp.faults import LinkError, StoppedError

if TYPE_CHECKING:
    from gateway.transport.sftp.mailbox import Mailbox

log = structlog.get_logger()

MOST_FAILURES = 10
# Fewer where a setting is needed, since each try may hand the partner another copy.
MOST_FAILURES_FOR_A_SETTING = 2
_MOST_LOST_LINKS = 2  # with one file in hand, before the partner's other files go ahead of it


class Push:
    """One visit that uploads a partner's queued files. The caller holds the lock on the mailbox.

    Each visit tries every file, oldest first, so a file is overtaken only when it has just
    failed. Visits can follow one another within seconds, so `counted_until` lasts from one to the
    next: by delivery id, the monotonic time before which a further failure is not counted.
    """

    def __init__(
        self, home: Home, partner: str, config: Sftp, counted_until: dict[int, float]
    ) -> None:
        self._home, self._partner, self._config = home, partner, config
        self._counted_until = counted_until
        self._passed_over: set[int] = set()
        self._lost_links: Counter[int] = Counter()
        self._recorded: tuple[Exception, int] | None = None  # a lost link, and whose attempt it was
        self.problems: list[str] = []

    def pending(self) -> list[Delivery]:
        """The deliveries that this visit has yet to try, in the order to try them."""
        with self._home.database.reading() as connection:
            found = outbox.to_push(connection, self._partner)
        due = (
            delivery
            for delivery in found
            if delivery.id not in self._passed_over
            and (delivery.state != "stopped" or self._has_setting_for(delivery))
        )
        return sorted(due, key=_keeps_losing_the_link)

    def send(self, mailbox: "Mailbox") -> None:
        """Uploads each pending file. A fault of one does not stop the others."""
        self._restart_stopped()
        try:
            if self._config.verify:
                # Without the folder, a missing temporary file would pass for a delivered one.
                with verifying():
                    mailbox.require_folder((self._config.deliver or ".").encode())
        except SettingNeededError as error:
            for delivery in self.pending():
                self._pass_over(delivery, error)
            return
        for delivery in self.pending():
            self._send(mailbox, delivery)

    def record_failed_connection(self, error: Exception) -> None:
        """Notes an attempt at each pending file. It is no fault of theirs, so none is stopped."""
        pending = self.pending()
        with self._home.database.writing(concurrent=True) as connection:
            for delivery in pending:
                if self._recorded != (error, delivery.id):
                    outbox.record_attempt(connection, delivery, last_error=str(error))
                    queue_undelivered(self._home, connection, delivery, str(error))

    def _has_setting_for(self, delivery: Delivery) -> bool:
        """Whether the setting that a delivery was stopped for has since been made."""
        if delivery.cause == "upload":
            return self._config.upload == "direct"
        return delivery.cause == "verify" and not self._config.verify

    def _restart_stopped(self) -> None:
        if stopped := [delivery for delivery in self.pending() if delivery.state == "stopped"]:
            with self._home.database.writing(concurrent=True) as connection:
                for delivery in stopped:
                    outbox.restart(connection, delivery)

    def _send(self, mailbox: "Mailbox", delivery: Delivery) -> None:
        try:
            Upload(self._home, self._config, mailbox, delivery).run()
        except StoppedError:
            raise
        except LinkError as error:
            self._lost_links[delivery.id] += 1
            if self._lost_links[delivery.id] >= _MOST_LOST_LINKS:
                self._pass_over(delivery, error)
            else:
                self._record_failure(delivery, error)
                self._recorded = error, delivery.id
            raise
        except Exception as error:
            if isinstance(error, StoreError) and error.is_outage:
                raise
            self._pass_over(delivery, error)
        else:
            self._record_success(delivery)

    def _pass_over(self, delivery: Delivery, error: Exception) -> None:
        """Records a failure, and leaves the file for the next visit."""
        self._passed_over.add(delivery.id)
        name, reason = delivery.file.name, _reason(error)
        self.problems.append(f"{name}: {reason}")
        log.error("file.undelivered", file=name, error=reason, exc_info=not _is_expected(error))
        self._record_failure(delivery, error)

    def _record_failure(self, delivery: Delivery, error: Exception) -> None:
        """Notes the attempt, and stops the delivery if it has now failed too often."""
        cause, failures, most = _cause(error), delivery.failures or 0, MOST_FAILURES
        if isinstance(error, SettingNeededError):
            # Earlier failures of another kind do not show that the setting is needed.
            failures = failures + 1 if cause == delivery.cause else 1
            most = MOST_FAILURES_FOR_A_SETTING
        elif time.monotonic() >= self._counted_until.get(delivery.id, 0):
            wait = min(self._config.poll_seconds * 2**failures, self._config.backoff_max_seconds)
            self._counted_until[delivery.id] = time.monotonic() + wait
            failures += 1
        with self._home.database.writing(concurrent=True) as connection:
            outbox.record_attempt(
                connection, delivery, last_error=_reason(error), failures=failures, cause=cause
            )
            if failures >= most:
                outbox.update(connection, delivery, state="stopped")
            queue_undelivered(
                self._home, connection, delivery, _reason(error), stopped=failures >= most
            )
        if failures >= most:
            self._counted_until.pop(delivery.id, None)
            self.problems.append(f"{delivery.file.name}: stopped after {failures} failures")
            log.error("file.delivery_stopped", file=delivery.file.name, error=_reason(error))

    def _record_success(self, delivery: Delivery) -> None:
        # The copy goes first: after a crash here the delivery is confirmed again, whereas
        # nothing would come back for a copy that outlived it.
        try:
            self._remove_local_copy(delivery.file)
        except OSError as error:  # the partner has the file all the same
            log.warning("file.local_copy_left", file=delivery.file.name, error=str(error))
        with self._home.database.writing(concurrent=True) as connection:
            outbox.record_delivery(connection, delivery, self._home.clock.now())
        self._counted_until.pop(delivery.id, None)
        log.info("file.delivered", file=delivery.file.name)

    def _remove_local_copy(self, file: FileRecord) -> None:
        copy = self._home.spool.outbox(self._partner) / file.name
        with suppress(FileNotFoundError, plain.NotPlainError), plain.open_plain(copy) as opened:
            if disk.content_of(plain.pinned(opened, copy)).sha256 == file.sha256:
                copy.unlink()
                disk.sync_folder(copy.parent)


def _keeps_losing_the_link(delivery: Delivery) -> bool:
    return delivery.cause == "link" and (delivery.failures or 0) >= _MOST_LOST_LINKS


def _cause(error: Exception) -> Cause | None:
    if isinstance(error, SettingNeededError):
        return error.setting
    return "link" if isinstance(error, LinkError) else None


def _is_expected(error: Exception) -> bool:
    return isinstance(error, GatewayError | OSError)


def _reason(error: Exception) -> str:
    return str(error) if _is_expected(error) else f"a fault in the gateway: {error!r}"
