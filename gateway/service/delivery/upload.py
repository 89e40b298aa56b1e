"""Puts one file in a partner's mailbox, in steps that are safe to repeat after any fault."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import structlog

from gateway.config.connections import Sftp
from gateway.home import Home
from gateway.models.files import Content, FileRecord
from gateway.store import disk
from gateway.store.operations import outbox
from gateway.store.operations.outbox import Delivery, State
from gateway.transport.sftp.faults import (
    UPLOAD_ADVICE,
    VERIFY_ADVICE,
    ForbiddenError,
    MissingError,
    PartialUploadError,
    TransferError,
)
from gateway.transport.sftp.remote import RemoteFile, remote_path

if TYPE_CHECKING:
    from gateway.transport.sftp.mailbox import Mailbox

log = structlog.get_logger()

_NAME_IN_USE = "a different file of that name is in the mailbox; it was not replaced"


class SettingNeededError(TransferError):
    """The server behaves like one that can be used only with another `upload` or `verify`."""

    def __init__(self, setting: Literal["upload", "verify"], symptom: object) -> None:
        super().__init__(f"{symptom}. {UPLOAD_ADVICE if setting == 'upload' else VERIFY_ADVICE}")
        self.setting = setting


@contextmanager
def verifying() -> Iterator[None]:
    """Wraps the calls that `verify = false` leaves out, to name it if they are forbidden."""
    try:
        yield
    except ForbiddenError as refusal:
        raise SettingNeededError("verify", refusal) from None


def archived_copy(home: Home, file: FileRecord) -> Path:
    """Returns the path of a file's archived copy. Raises TransferError if it is gone or changed."""
    source = home.spool.root / (file.archive_path or "")
    if not source.is_file():
        raise TransferError("it is no longer in the archive")
    if disk.content_of(source) != Content(sha256=file.sha256, size=file.size):
        raise TransferError(f"its archived copy, {source}, has changed")
    return source


class Upload:
    """One attempt at one delivery. It keeps the delivery's state true to what has been sent."""

    def __init__(self, home: Home, config: Sftp, mailbox: "Mailbox", delivery: Delivery) -> None:
        self._home, self._config, self._mailbox = home, config, mailbox
        self._delivery, self._file, self._state = delivery, delivery.file, delivery.state
        folder = config.deliver or "."
        self._temporary = remote_path(folder, f".{delivery.staged_name}.part".encode())
        self._final = remote_path(folder, delivery.file.name.encode())

    def run(self) -> None:
        """Returns only if the file has been delivered."""
        if self._state == "renaming" and self._finish_earlier_rename():
            return
        if self._config.upload == "direct":
            self._upload_directly()
        elif self._is_delivered():
            self._discard(self._temporary)
        else:
            self._upload_and_rename()

    def _finish_earlier_rename(self) -> bool:
        """Deals with a rename that was never answered. Returns whether the file is delivered."""
        if not self._config.verify:
            return self._repeat_rename()
        if self._look(self._temporary):
            # Not written again, since the earlier rename may yet be carried out.
            self._rename(resumed=True)
        elif self._look(self._final) is None:
            self._log_unconfirmed()
        return True

    def _repeat_rename(self) -> bool:
        """Where nothing can be looked at, only a rename shows if the temporary file is there."""
        with suppress(TransferError):
            self._mailbox.rename(self._temporary, self._final)
            return True
        # Some servers object to the new name first, which the earlier rename may have taken.
        # A rename to the same name fails as missing only if the file has gone.
        with suppress(TransferError):
            try:
                self._mailbox.rename(self._temporary, self._temporary)
            except MissingError:
                self._log_unconfirmed()
                return True
        self._set_state("waiting")
        return False

    def _log_unconfirmed(self) -> None:
        log.warning("file.delivery_unconfirmed", file=self._file.name)

    def _upload_and_rename(self) -> None:
        try:
            self._write(self._temporary, replace=True)
            if self._config.verify:
                if (found := self._look(self._temporary)) is None:
                    raise SettingNeededError("upload", "the upload vanished before its rename")
                self._require_whole(self._temporary, found)
        except TransferError:
            self._discard(self._temporary)
            raise
        self._set_state("renaming")
        self._rename(resumed=False)

    def _rename(self, *, resumed: bool) -> None:
        # In `renaming`, a missing temporary file means delivered. So the state is left whenever
        # the rename has surely not happened, and before the temporary file is removed.
        try:
            # Last thing, because some servers' rename overwrites, and because the link may have
            # been lost during the wait for the store.
            if not self._config.verify:
                self._mailbox.require_link()
            elif self._is_delivered():
                self._discard(self._temporary)
                return
        except Exception as error:
            self._set_state("waiting")
            if isinstance(error, TransferError):
                self._discard(self._temporary)
            raise
        try:
            self._mailbox.rename(self._temporary, self._final)
        except TransferError as refusal:
            if self._was_renamed_despite(refusal, resumed=resumed):
                return
            self._set_state("waiting")
            self._discard(self._temporary)
            if isinstance(refusal, ForbiddenError | MissingError):
                raise SettingNeededError("upload", refusal) from None
            raise

    def _was_renamed_despite(self, refusal: TransferError, *, resumed: bool) -> bool:
        if isinstance(refusal, MissingError):
            return resumed  # by the earlier rename; without one, someone else removed the file
        if isinstance(refusal, ForbiddenError) or not self._config.verify:
            return False
        # Some servers report a failure after they have renamed. The missing temporary file alone
        # proves nothing, since a server may also clear it away when its rename fails.
        try:
            return self._look(self._temporary) is None and self._is_delivered()
        except TransferError:
            return False

    def _upload_directly(self) -> None:
        interrupted = self._state == "uploading"  # so the name may hold our own partial file
        if self._is_delivered(may_be_partial=interrupted):
            return
        self._set_state("uploading")
        try:
            self._write(self._final, replace=interrupted)
            # A file that is gone already has been taken: the server accepted all of it.
            if self._config.verify and (found := self._look_after_upload()):
                self._require_whole(self._final, found)
        except PartialUploadError:
            if self._discard(self._final):
                self._set_state("waiting")
            raise
        except TransferError:
            if not interrupted:
                self._set_state("waiting")
            raise

    def _look_after_upload(self) -> RemoteFile | None:
        try:
            return self._look(self._final)
        except TransferError:
            self._log_unconfirmed()  # failing would send the partner a second copy
            return None

    def _write(self, path: bytes, *, replace: bool) -> None:
        with archived_copy(self._home, self._file).open("rb") as opened:
            self._mailbox.write(path, opened, replace=replace)

    def _require_whole(self, path: bytes, found: RemoteFile) -> None:
        size = self._file.size
        if found.size != size and not self._has_same_bytes(path, found):
            raise PartialUploadError(f"the server does not hold the {size:,} bytes that were sent")

    def _is_delivered(self, *, may_be_partial: bool = False) -> bool:
        """Whether the final name is seen to hold these bytes. Raises if it holds another file."""
        if not self._config.verify or (found := self._look(self._final)) is None:
            return False
        if self._has_same_bytes(self._final, found):
            # Some mailboxes remove a file once it is read.
            return self._look(self._final) is not None
        if may_be_partial and not found.oddity and (found.size or 0) < self._file.size:
            return False
        raise TransferError(_NAME_IN_USE)

    def _has_same_bytes(self, path: bytes, found: RemoteFile) -> bool:
        if found.oddity or found.size not in (None, self._file.size):
            return False
        digest, size = hashlib.sha256(), 0

        def keep(block: bytes) -> None:
            nonlocal size
            digest.update(block)
            if (size := size + len(block)) > self._file.size:
                raise TransferError(_NAME_IN_USE)

        with verifying():
            self._mailbox.read(path, keep)
        return digest.hexdigest() == self._file.sha256

    def _look(self, path: bytes) -> RemoteFile | None:
        with verifying():
            return self._mailbox.look(path)

    def _discard(self, path: bytes) -> bool:
        """Tries to remove our own upload. If it stays, the next attempt writes over it."""
        with suppress(TransferError):
            self._mailbox.remove(path)
            return True
        return False

    def _set_state(self, state: State) -> None:
        with self._home.database.writing(concurrent=True) as connection:
            outbox.update(connection, self._delivery, state=state)
        self._state = state
