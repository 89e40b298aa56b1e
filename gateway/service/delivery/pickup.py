"""Takes files from a partner's mailbox: download, hand to the inbox, and only then clear away."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import structlog

from gateway.config.connections import Sftp
from gateway.errors import GatewayError
from gateway.flatfile import Outline
from gateway.home import Home
from gateway.processor.envelope import is_whole, processing_order
from gateway.processor.intake import outline_of
from gateway.service.delivery.pickup_folder import PickupFolder, default_patterns
from gateway.store import disk
from gateway.transport.inbox import is_temporary, list_inbox
from gateway.transport.sftp.download import Download, downloads
from gateway.transport.sftp.faults import LinkError, StoppedError, TransferError
from gateway.transport.sftp.remote import RemoteFile

if TYPE_CHECKING:
    from gateway.transport.sftp.mailbox import Mailbox

log = structlog.get_logger()

# A server's times are in whole seconds, so a rewrite within one leaves size and time as they were.
_RECHECK_SECONDS = 2


def staging_folder(home: Home, partner: str) -> Path:
    """The folder that holds a partner's downloads. Locking it locks the partner's mailbox."""
    return home.spool.staging / "pickup" / partner


class Pickup:
    """Downloads one partner's files. The caller must hold the lock on `staging_folder`."""

    def __init__(
        self, home: Home, partner: str, config: Sftp, on_pickup: Callable[[], None]
    ) -> None:
        self._home, self._partner, self._config, self._on_pickup = home, partner, config, on_pickup
        self._patterns = config.pattern or default_patterns(home.settings, partner)
        self._suffixes = home.settings.gateway.temporary_suffixes
        self._keeps = config.after_pickup == "keep"
        self._staging = staging_folder(home, partner)
        self._inbox = home.spool.inbox(partner)
        self.problems: list[str] = []

    def recover(self) -> None:
        """Finishes the interrupted downloads that can be finished without a connection."""
        self.problems = []
        for download in downloads(self._staging):
            if download.ready.exists():
                continue
            download.salvage()
            if download.note.gone and not download.held.exists():
                download.forget()
            elif download.note.gone:
                self._keep_after_remote_gone(download)
            elif download.note.interrupted and download.held.exists():
                # Cut off after its last byte. The next file of this name must not replace it.
                listed_size, _ = download.note.version
                complete = listed_size in (None, download.held.stat().st_size)
                if complete and self._inspect(download):
                    self._accept(download)
        self._hand_over(resumed=True)

    def collect(self, mailbox: "Mailbox") -> None:
        """Downloads finished files, moves them to the inbox, and clears the remote copies away."""
        self.recover()
        folder = PickupFolder(mailbox, self._config, self._patterns, self._suffixes)
        listed = folder.ours(logged=self._staging / ".passed-over")
        fetched = []
        try:
            for download in downloads(self._staging):
                with self._reporting(download):
                    if download.remote_name not in listed and not folder.look(download.remote_name):
                        self._keep_after_remote_gone(download)
            room = self._room()
            candidates = [Download(self._staging, name) for name in sorted(listed)]
            # Files that break the connection go last, and take turns, so none keeps another out.
            # One that was only interrupted by a kill keeps its place, and so the partner's order.
            candidates.sort(key=lambda found: found.note.broke_link_at)
            for download in candidates:
                if self._is_kept_as_taken(download, listed[download.remote_name]):
                    continue
                if room <= 0:
                    most = self._home.settings.limits.waiting_files
                    log.warning("pickup.paused", reason=f"limits.waiting_files is {most:,}")
                    break
                with self._reporting(download):
                    if not self._fetch(folder, download):
                        continue
                    if download.ready.exists():
                        fetched.append(download.remote_name)
                        room -= 1
                    else:  # it was taken before, and this connection too may end early
                        self._clear_away(folder, download)
        finally:
            self._hand_over()
        for download in (Download(self._staging, name) for name in fetched):
            with self._reporting(download):
                self._clear_away(folder, download)

    def _is_kept_as_taken(self, download: Download, remote: RemoteFile) -> bool:
        """Whether `keep` has left this very file in the mailbox, so that it need not be read."""
        note = download.note
        return (
            self._keeps
            and None not in remote.version
            and remote.version == note.version == note.taken_version
            and note.sha256 == note.taken_sha256
            and not note.interrupted
            and (note.recheck_at is None or time.time() < note.recheck_at)
        )

    def _room(self) -> int:
        """How many more files the partner may have waiting."""
        claimed = sum(claim.partner == self._partner for claim in self._home.spool.claims())
        return self._home.settings.limits.waiting_files - self._in_inbox() - claimed

    def _in_inbox(self) -> int:
        most, suffixes = self._home.settings.limits.waiting_files, self._suffixes
        entries = list_inbox(self._partner, self._inbox, most, suffixes)
        return sum(not (e.oddity or is_temporary(e.path.name, suffixes)) for e in entries)

    def _fetch(self, folder: PickupFolder, download: Download) -> bool:
        """Returns whether the remote file may be cleared away, once the download is handed over."""
        if download.ready.exists():
            return False
        before = folder.look_at_listed(download.remote_name)
        if before is None or self._is_kept_as_taken(download, before):
            return False
        if before.oddity:
            raise TransferError(f"it is listed as a file, but it is {before.oddity}")
        note = download.note
        unchanged = note.version == before.version
        if unchanged and None not in before.version and self._is_settling(download):
            return False
        self._require_room(before.size or 0)
        self._read(folder, download, before)
        after = folder.look(download.remote_name)
        if after is None:
            self._keep_after_remote_gone(download)
            return False
        whole, size = self._inspect(download, earlier=note.sha256), download.held.stat().st_size
        # Some servers give a new time whenever they are asked. Two reads that agree overrule it.
        if after.version != before.version and download.note.sha256 != note.sha256:
            download.record(interrupted=False)
            log.info("file.waiting", file=download.name, reason="it is still being written")
            return False
        if before.size is not None and size < before.size and not self._ends_soundly(download):
            download.record(interrupted=False, sha256=None)
            raise TransferError(f"the download ended short, at {size:,} of {before.size:,} bytes")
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

    def _read(self, folder: PickupFolder, download: Download, remote: RemoteFile) -> None:
        note, now = download.note, time.time()
        if note.version != remote.version:
            download.record(
                version=remote.version,
                sha256=None,
                recheck_at=now + _RECHECK_SECONDS,
                interrupted=True,
            )
        else:
            is_recheck = note.recheck_at is None or now >= note.recheck_at
            download.record(recheck_at=None if is_recheck else note.recheck_at, interrupted=True)
        try:
            with download.receiving() as target:

                def keep(block: bytes) -> None:
                    target.write(block)
                    self._require_within_limit(target.tell())  # the listed size may be wrong

                folder.mailbox.read(folder.path(download.remote_name), keep)
        except (TransferError, OSError):
            if folder.look(download.remote_name):
                download.held.unlink(missing_ok=True)  # it may be what filled the disk
            else:
                self._keep_after_remote_gone(download)
            raise

    def _outline(self, download: Download) -> Outline | None:
        try:
            home = self._home
            return outline_of(download.held, self._partner, home.settings, home.catalogue)
        except OSError:
            raise
        except Exception:  # processing the file will say what is wrong, and hold up no other
            return None

    def _ends_soundly(self, download: Download) -> bool:
        """Whether the trailer has the right count, and is not itself cut short."""
        seen = self._outline(download)
        return bool(seen and seen.trailer and is_whole(seen) and not seen.trailer.faults)

    def _inspect(self, download: Download, earlier: str | None = None) -> bool:
        """Records the download's hash and sort key, and returns whether its trailer is right.

        `earlier` is the hash of the read before, if the note no longer has it.
        """
        sha256, seen = disk.content_of(download.held).sha256, self._outline(download)
        try:
            whole = seen is not None and is_whole(seen)
        except ValueError:
            whole, seen = False, None
        day, hour, generation = processing_order(download.name, seen)
        is_new = sha256 not in (download.note.sha256, earlier)
        first = (
            {"unchanged_since": time.time(), "read_at": self._home.clock.now()} if is_new else {}
        )
        download.record(sha256=sha256, whole=whole, turn=f"{day} {hour} {generation:06}", **first)
        return whole

    def _accept(self, download: Download) -> None:
        """Marks the download as ready, or discards it if the same bytes were taken before."""
        if download.note.sha256 == download.note.taken_sha256:
            download.held.unlink()
            download.record(interrupted=False, taken_version=download.note.version)
        else:
            disk.move(download.held, download.ready)

    def _keep_after_remote_gone(self, download: Download) -> None:
        """Keeps what was read of a file that has left the mailbox: it may be the only copy."""
        download.record(gone=True)
        if download.held.exists():
            note = download.note
            # Part of a second reading of what was taken before is nothing new.
            reread = note.interrupted and note.version == note.taken_version
            if self._inspect(download) or not reread:
                self._accept(download)
        if not download.ready.exists():
            download.forget()

    def _hand_over(self, *, resumed: bool = False) -> None:
        """Moves ready downloads to the inbox in header order, as the scan may take each at once."""
        ready = [download for download in downloads(self._staging) if download.ready.exists()]
        ready.sort(key=lambda found: (found.note.turn, found.name))
        for place, download in enumerate(ready):
            note, target = download.note, self._inbox / download.name
            if os.path.lexists(target):
                log.info("file.waiting", file=download.name, reason="the inbox has one so named")
                continue
            download.record(taken_sha256=note.sha256, taken_version=note.version, interrupted=False)
            now = self._home.clock.now()
            if resumed and self._has_waited(download):  # the inbox would date it after the stop
                self._claim(download, now + timedelta(microseconds=place))  # claims go by time
            elif not note.whole and self._home.settings.gateway.settle_seconds:
                self._claim(download, now)  # in the inbox it would settle a second time
            else:
                disk.move(download.ready, target)
            log.info("file.picked_up", file=download.name, sha256=(note.sha256 or "")[:12])
            self._on_pickup()
            if note.gone:
                download.forget()

    def _has_waited(self, download: Download) -> bool:
        """Whether a download was read before now, and a claim on it would overtake no file."""
        read_at = download.note.read_at
        return read_at is not None and read_at < self._home.clock.now() and not self._in_inbox()

    def _claim(self, download: Download, now: datetime) -> None:
        """Claims a download directly, dated by when its bytes were first read."""
        try:
            read_at = download.note.read_at
            self._home.spool.claim(self._partner, download.ready, now, arrived_at=read_at)
        except FileNotFoundError:
            if download.ready.exists():  # otherwise it was handled before its folder was synced
                raise

    def _clear_away(self, folder: PickupFolder, download: Download) -> None:
        if self._keeps or download.ready.exists():
            return
        now, note = folder.look(download.remote_name), download.note
        if now is not None:
            if now.version != note.taken_version or note.taken_sha256 is None:
                return  # it has changed, so the next poll downloads it again
            folder.clear_away(download.remote_name, note.taken_sha256)
        download.forget()

    @contextmanager
    def _reporting(self, download: Download) -> Iterator[None]:
        try:
            yield
        except StoppedError:
            raise
        except (LinkError, OSError):
            with suppress(OSError):
                download.record(broke_link_at=time.time())
            raise
        except Exception as error:  # the fault is this file's, so the others go on
            known = isinstance(error, GatewayError)
            reason = str(error) if known else f"a fault in the gateway: {error!r}"
            log.error("file.pickup_failed", file=download.name, error=reason, exc_info=not known)
            self.problems.append(f"{download.name}: {reason}")
