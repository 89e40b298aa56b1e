"""Takes files from a partner's mailbox: download, hand to the inbox, and only then delete."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import structlog

from gateway.flatfile import outline
from gateway.processor.envelope import is_whole, turn
from gateway.service.home import Home
from gateway.store import disk
from gateway.transport.inbox import is_temporary, list_inbox
from gateway.transport.sftp.download import Download, downloads
from gateway.transport.sftp.faults import TransferError
from gateway.transport.sftp.remote import RemoteFile, local_name, remote_path

if TYPE_CHECKING:
    from gateway.transport.sftp.mailbox import Mailbox

log = structlog.get_logger()


def staging_folder(home: Home, partner: str) -> Path:
    return home.spool.staging / "pickup" / partner


class Pickup:
    """The caller must be the mailbox's sole visitor."""

    def __init__(
        self, home: Home, partner: str, folder: str, on_pickup: Callable[[], None]
    ) -> None:
        self._home, self._partner, self._folder, self._on_pickup = home, partner, folder, on_pickup
        self._staging = staging_folder(home, partner)
        self._inbox = home.spool.inbox(partner)
        self._ignored: set[RemoteFile] = set()
        self.problems: list[str] = []

    def recover(self) -> None:
        """Finishes what needs no connection, so that it does not wait for one."""
        self.problems = []
        for download in downloads(self._staging):
            if download.ready.exists():
                continue
            download.salvage()
            if download.note.gone and not download.held.exists():
                download.forget()
            elif download.note.gone:
                self._rescue(download)
            elif download.note.interrupted and download.held.exists():
                # Cut off after its last byte. The next file of this name must not replace it.
                complete = download.note.version[0] in (None, download.held.stat().st_size)
                if complete and self._judge(download):
                    self._accept(download)
        self._hand_over()

    def collect(self, mailbox: "Mailbox") -> None:
        self.recover()
        listed = self._listed(mailbox)
        fetched = []
        try:
            for download in downloads(self._staging):
                with self._reporting(download.name):
                    if download.remote_name not in listed and not self._look(mailbox, download):
                        self._rescue(download)
            room = self._room()
            candidates = [Download(self._staging, name) for name in sorted(listed)]
            # A file that breaks the connection must not keep the others out.
            for download in sorted(candidates, key=lambda found: found.note.interrupted):
                if room <= 0:
                    most = self._home.settings.limits.waiting_files
                    log.warning("pickup.paused", reason=f"limits.waiting_files is {most:,}")
                    break
                with self._reporting(download.name):
                    if self._fetch(mailbox, download):
                        fetched.append(download.remote_name)
                        room -= download.ready.exists()
        finally:
            self._hand_over()
        for name in fetched:
            with self._reporting(local_name(name)):
                self._delete(mailbox, Download(self._staging, name))

    def _listed(self, mailbox: "Mailbox") -> set[bytes]:
        files = [file for file in mailbox.listing(self._folder.encode()) if not file.is_temporary]
        odd = {file for file in files if file.oddity}
        for file in odd - self._ignored:
            log.warning("file.ignored", file=local_name(file.name), reason=f"it is {file.oddity}")
        self._ignored = odd
        return {file.name for file in files if not file.oddity}

    def _room(self) -> int:
        most = self._home.settings.limits.waiting_files
        entries = list_inbox(self._partner, self._inbox, most)
        waiting = sum(not (entry.oddity or is_temporary(entry.path.name)) for entry in entries)
        claimed = sum(claim.partner == self._partner for claim in self._home.spool.claims())
        return most - waiting - claimed

    def _fetch(self, mailbox: "Mailbox", download: Download) -> bool:
        """Returns whether the remote file may be deleted, once the download is handed over."""
        if download.ready.exists():
            return False
        before = self._look(mailbox, download)
        if before is None or before.oddity:
            return False
        note = download.note
        unchanged = note.version == before.version
        if unchanged and None not in before.version and self._is_settling(download):
            return False
        self._require_room(before.size or 0)
        earlier = note.sha256 if unchanged else None
        download.record(version=before.version, sha256=earlier, interrupted=True)
        try:
            self._read(mailbox, download)
        except (TransferError, OSError):
            if self._look(mailbox, download):
                download.held.unlink(missing_ok=True)  # it may be what filled the disk
            else:
                self._rescue(download)
            raise
        after, size = self._look(mailbox, download), download.held.stat().st_size
        if after is None:
            self._rescue(download)
            return False
        if after.version != before.version:
            download.record(interrupted=False, sha256=None)
            log.info("file.waiting", file=download.name, reason="it is still being written")
            return False
        if before.size is not None and size < before.size:
            download.record(interrupted=False, sha256=None)
            raise TransferError(f"the download ended short, at {size:,} of {before.size:,} bytes")
        whole = self._judge(download)
        taken = download.note.sha256 == download.note.taken_sha256
        if whole or taken or not self._is_settling(download):
            self._accept(download)
            return True
        download.record(interrupted=False)
        log.info("file.waiting", file=download.name, reason="no correct trailer")
        return False

    def _is_settling(self, download: Download) -> bool:
        note = download.note
        # By our clock alone: the server's may say anything.
        waited = time.time() - note.unchanged_since
        settle = self._home.settings.gateway.settle_seconds
        return note.sha256 not in (None, note.taken_sha256) and not note.whole and waited < settle

    def _require_room(self, size: int) -> None:
        self._require_within_limit(size)
        if size > shutil.disk_usage(self._staging).free:
            raise TransferError(f"the gateway's disk has no room for its {size:,} bytes")

    def _require_within_limit(self, size: int) -> None:
        if size > (most := self._home.settings.limits.file_bytes):
            raise TransferError(f"it is over limits.file_bytes, {most:,}, so it is not taken")

    def _read(self, mailbox: "Mailbox", download: Download) -> None:
        with download.receiving() as target:

            def keep(block: bytes) -> None:
                target.write(block)
                self._require_within_limit(target.tell())  # the listed size may be wrong

            mailbox.read(self._path(download), keep)

    def _judge(self, download: Download) -> bool:
        """Notes what the held bytes are, and returns whether their trailer is right."""
        sha256, note = disk.content_of(download.held).sha256, download.note
        try:
            seen = outline(download.held, self._home.catalogue)
            whole, (day, hour, generation) = is_whole(seen), turn(download.name, seen)
        except ValueError:  # judging it properly will say what is wrong
            whole, (day, hour, generation) = False, turn(download.name, None)
        since = note.unchanged_since if sha256 == note.sha256 else time.time()
        place = f"{day} {hour} {generation:06}"
        download.record(sha256=sha256, unchanged_since=since, whole=whole, turn=place)
        return whole

    def _accept(self, download: Download) -> None:
        if download.note.sha256 == download.note.taken_sha256:
            download.held.unlink()
            download.record(interrupted=False, taken_version=download.note.version)
        else:
            disk.move(download.held, download.ready)

    def _rescue(self, download: Download) -> None:
        """The remote file has gone, so whatever was read of it may be all that there is."""
        download.record(gone=True)
        if download.held.exists():
            note = download.note
            # Part of a second reading of what was taken before is nothing new.
            reread = note.interrupted and note.version == note.taken_version
            if self._judge(download) or not reread:
                self._accept(download)
        if not download.ready.exists():
            download.forget()

    def _hand_over(self) -> None:
        """In the order of their headers, because the scan may take each one as it lands."""
        ready = [download for download in downloads(self._staging) if download.ready.exists()]
        for download in sorted(ready, key=lambda found: (found.note.turn, found.name)):
            note, target = download.note, self._inbox / download.name
            if os.path.lexists(target):
                log.info("file.waiting", file=download.name, reason="the inbox has one so named")
                continue
            download.record(taken_sha256=note.sha256, taken_version=note.version, interrupted=False)
            if note.whole or not self._home.settings.gateway.settle_seconds:
                disk.move(download.ready, target)
            else:
                self._claim(download)
            log.info("file.picked_up", file=download.name, sha256=(note.sha256 or "")[:12])
            self._on_pickup()
            if note.gone:
                download.forget()

    def _claim(self, download: Download) -> None:
        """A file that has settled in the mailbox would have to settle again in the inbox."""
        try:
            self._home.spool.claim(self._partner, download.ready, self._home.clock.now())
        except FileNotFoundError:
            if download.ready.exists():  # otherwise it was handled before its folder was synced
                raise

    def _delete(self, mailbox: "Mailbox", download: Download) -> None:
        if download.ready.exists():
            return
        now = self._look(mailbox, download)
        if now is not None:
            if now.version != download.note.taken_version:
                return  # the next visit reads what it has become
            mailbox.remove(self._path(download))
        download.forget()

    def _look(self, mailbox: "Mailbox", download: Download) -> RemoteFile | None:
        return mailbox.look(self._path(download))

    def _path(self, download: Download) -> bytes:
        return remote_path(self._folder, download.remote_name)

    @contextmanager
    def _reporting(self, name: str) -> Iterator[None]:
        try:
            yield
        except TransferError as error:
            log.error("file.pickup_failed", file=name, error=str(error))
            self.problems.append(f"{name}: {error}")
