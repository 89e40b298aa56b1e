"""Pushes files to a partner's mailbox, each exactly once: upload, verify, rename."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import structlog

from gateway.models.files import Content, FileRecord
from gateway.service.home import Home
from gateway.store import disk, outbox
from gateway.store.outbox import Delivery
from gateway.transport import plain
from gateway.transport.sftp.faults import MissingError, TransferError
from gateway.transport.sftp.remote import RemoteFile, remote_path

if TYPE_CHECKING:
    from gateway.transport.sftp.mailbox import Mailbox

log = structlog.get_logger()


class Push:
    """One visit's deliveries. The caller must be the mailbox's sole visitor."""

    def __init__(self, home: Home, partner: str, folder: str) -> None:
        self._home, self._partner, self._folder = home, partner, folder
        self._refused: set[int] = set()
        self.problems: list[str] = []

    def pending(self) -> list[Delivery]:
        with self._home.database.reading() as connection:
            found = outbox.to_push(connection, self._partner)
        return [delivery for delivery in found if delivery.id not in self._refused]

    def send(self, mailbox: "Mailbox") -> None:
        # Without the folder, a missing temporary file would pass for a delivered one.
        mailbox.require_folder(self._folder.encode())
        for delivery in self.pending():
            try:
                self._send(mailbox, delivery)
            except TransferError as error:
                self._refused.add(delivery.id)
                self.problems.append(f"{delivery.file.name}: {error}")
                log.error("file.undelivered", file=delivery.file.name, error=str(error))
                self._record_failure([delivery], error)
            else:
                self._record_success(delivery)

    def give_up(self, error: Exception) -> None:
        """Counts a visit that failed as an attempt at each file that it left."""
        self._record_failure(self.pending(), error)

    def _send(self, mailbox: "Mailbox", delivery: Delivery) -> None:
        temporary = remote_path(self._folder, f".{delivery.staged_name}.part".encode())
        final = remote_path(self._folder, delivery.file.name.encode())
        resumed = delivery.state == "renaming"
        if resumed and mailbox.look(temporary) is None:
            return  # it was renamed, and the partner may have taken it since
        try:
            if resumed or not _is_there(mailbox, final, delivery.file):
                if not resumed:
                    self._upload(mailbox, temporary, delivery.file)
                    self._set_state(delivery, "renaming")
                # Looked at last thing, because some servers' rename does overwrite.
                if not _is_there(mailbox, final, delivery.file):
                    _rename(mailbox, temporary, final, resumed=resumed)
                    return
        except _UnknownOutcomeError:
            raise
        except TransferError:
            self._set_state(delivery, "waiting")  # first, or its removal would mean delivered
            _tidy(mailbox, temporary)
            raise
        _tidy(mailbox, temporary)

    def _upload(self, mailbox: "Mailbox", temporary: bytes, file: FileRecord) -> None:
        with archived_copy(self._home, file).open("rb") as opened:
            mailbox.write(temporary, opened)
        found = mailbox.look(temporary)
        if found is None:
            raise TransferError("the upload vanished before it could be renamed")
        if found.size != file.size and not _has_same_bytes(mailbox, temporary, found, file):
            raise TransferError(f"the server does not hold the {file.size:,} bytes that were sent")

    def _set_state(self, delivery: Delivery, state: str) -> None:
        with self._home.database.writing(beside=True) as connection:
            outbox.update(connection, delivery, state=state)

    def _record_success(self, delivery: Delivery) -> None:
        # The copy goes first: after a crash here the delivery is confirmed again, whereas
        # nothing would come back for a copy that outlived it.
        self._remove_local_copy(delivery.file)
        with self._home.database.writing(beside=True) as connection:
            outbox.record_delivery(connection, delivery, self._home.clock.now())
        log.info("file.delivered", file=delivery.file.name)

    def _record_failure(self, deliveries: list[Delivery], error: Exception) -> None:
        with self._home.database.writing(beside=True) as connection:
            for delivery in deliveries:
                outbox.record_attempt(connection, delivery, last_error=str(error))

    def _remove_local_copy(self, file: FileRecord) -> None:
        copy = self._home.spool.outbox(self._partner) / file.name
        with suppress(FileNotFoundError, plain.NotPlainError), plain.open_plain(copy) as opened:
            if disk.content_of(plain.pinned(opened, copy)).sha256 == file.sha256:
                copy.unlink()
                disk.sync_folder(copy.parent)


def archived_copy(home: Home, file: FileRecord) -> Path:
    source = home.spool.root / (file.archive_path or "")
    if not source.is_file():
        raise TransferError("it is no longer in the archive")
    if disk.content_of(source) != Content(file.sha256, file.size):
        raise TransferError(f"its archived copy, {source}, has changed")
    return source


class _UnknownOutcomeError(TransferError):
    """A rename may have happened, so the delivery must stay in `renaming`."""


def _rename(mailbox: "Mailbox", temporary: bytes, final: bytes, *, resumed: bool) -> None:
    try:
        mailbox.rename(temporary, final)
    except TransferError as refusal:
        if isinstance(refusal, MissingError) and not resumed:
            raise  # removed by someone else, since no other rename was ever sent
        try:
            remains = mailbox.look(temporary)
        except TransferError:
            raise _UnknownOutcomeError(str(refusal)) from None
        if remains:
            raise


def _is_there(mailbox: "Mailbox", final: bytes, file: FileRecord) -> bool:
    """Whether the name holds these bytes. Raises if it holds any others."""
    found = mailbox.look(final)
    if found is None:
        return False
    if not _has_same_bytes(mailbox, final, found, file):
        raise TransferError("a different file of that name is in the mailbox; it was not replaced")
    return mailbox.look(final) is not None  # some mailboxes remove a file once it is read


def _has_same_bytes(mailbox: "Mailbox", path: bytes, found: RemoteFile, file: FileRecord) -> bool:
    if found.oddity or found.size not in (None, file.size):
        return False
    digest, size = hashlib.sha256(), 0

    def keep(block: bytes) -> None:
        nonlocal size
        digest.update(block)
        if (size := size + len(block)) > file.size:
            raise TransferError("a longer file of that name is in the mailbox; it was not replaced")

    mailbox.read(path, keep)
    return digest.hexdigest() == file.sha256


def _tidy(mailbox: "Mailbox", temporary: bytes) -> None:
    with suppress(TransferError):  # a leftover is harmless, and the next attempt reuses its name
        mailbox.remove(temporary)
