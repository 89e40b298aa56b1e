"""Finds the files that are ready in the partners' inboxes, in the order to take them."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import structlog

from gateway.flatfile import Outline
from gateway.home import Home
from gateway.models.files import safe_name
from gateway.processor.envelope import ProcessingOrder, is_whole, processing_order
from gateway.processor.intake import outline_of
from gateway.transport import plain
from gateway.transport.inbox import Entry, is_temporary, landed_at, list_inbox
from gateway.transport.spool import Claim

log = structlog.get_logger()

# How long a whole file is left alone, for its client to `stat` or rename it after the upload.
GRACE_SECONDS = 0.8


@dataclass(frozen=True)
class Ready:
    """An inbox file that is ready to process. `is_excess` if it is past limits.waiting_files."""

    entry: Entry
    sort_key: ProcessingOrder
    grace_ends: float  # by the monotonic clock
    is_excess: bool

    @property
    def name(self) -> str:
        return safe_name(self.entry.path.name)

    @property
    def grace_left(self) -> float:
        """The seconds until it may be claimed."""
        return max(0.0, self.grace_ends - time.monotonic())

    def claim(self, home: Home) -> Claim | None:
        """Moves the file to staging. None if it has changed or gone since the scan."""
        entry = self.entry
        try:
            if entry.is_as_listed():
                return home.spool.claim(
                    entry.partner,
                    entry.path,
                    home.clock.now(),
                    arrived_at=landed_at(entry.status, home.clock),
                    excess=self.is_excess,
                )
        except FileNotFoundError:
            if entry.is_as_listed():  # another worker swept its new folder away
                raise
        return None


@dataclass(frozen=True)
class _Seen:
    """What one look at a version of a file found."""

    sort_key: ProcessingOrder
    must_settle: bool
    grace_ends: float


_Looks = dict[tuple[Path, tuple[int, int, int]], _Seen | None]


class Scanner:
    """Scans the inboxes. It remembers each file's outline, so an unchanged one is read once."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._seen: dict[str, _Looks] = {}
        self._unreadable: set[str] = set()
        self._due: dict[str, float] = {}  # seconds from a partner's scan until its next file
        self.had_turn: set[str] = set()  # kept here so that a round goes on into the next pass

    @property
    def next_settles_in(self) -> float | None:
        """How long after its scan the first file that had to be left is ready, if there is one."""
        return min(self._due.values(), default=None)

    def ready(self, partner: str) -> list[Ready]:
        """The partner's ready files, in the order to take them."""
        self._due.pop(partner, None)
        return sorted(self._ready_of(self._listed(partner), partner), key=lambda r: r.sort_key)

    def _listed(self, partner: str) -> list[Entry]:
        settings = self._home.settings
        if partner not in settings.partners:
            return []  # it has left the configuration, and has only a claim to finish
        most, suffixes = 2 * settings.limits.waiting_files, settings.gateway.temporary_suffixes
        try:
            entries = list_inbox(partner, self._home.spool.inbox(partner), most, suffixes)
        except OSError as error:
            if partner not in self._unreadable:
                log.error("inbox.unreadable", partner=partner, error=str(error))
            self._unreadable.add(partner)
            return []
        self._unreadable.discard(partner)
        return [entry for entry in entries if not is_temporary(entry.path.name, suffixes)]

    def _ready_of(self, entries: Iterable[Entry], partner: str) -> Iterator[Ready]:
        settings = self._home.settings
        before, waiting = self._seen.get(partner, {}), 0
        looks = self._seen[partner] = {}
        for entry in entries:
            key = entry.path, entry.version
            seen = looks[key] = before[key] if key in before else self._look(entry)
            if seen is None:
                continue
            waiting += 1
            settling = settings.gateway.settle_seconds - entry.seconds_unchanged
            if seen.must_settle and settling > 0:
                self._expect(partner, settling)
                if key not in before:
                    name, reason = safe_name(entry.path.name), "no correct trailer"
                    log.info("file.waiting", partner=partner, file=name, reason=reason)
                continue
            if (grace := seen.grace_ends - time.monotonic()) > 0:
                self._expect(partner, grace)
            yield Ready(
                entry=entry,
                sort_key=seen.sort_key,
                grace_ends=seen.grace_ends,
                is_excess=waiting > settings.limits.waiting_files,
            )

    def _expect(self, partner: str, seconds: float) -> None:
        self._due[partner] = min(seconds, self._due.get(partner, seconds))

    def _look(self, entry: Entry) -> _Seen | None:
        """Reads a file's outline. None if it has gone, or is never to be read."""
        settings, name = self._home.settings, entry.path.name
        # Reckoned once, so that a file server whose clock is ahead cannot prolong it.
        grace = min(GRACE_SECONDS, settings.gateway.settle_seconds) - entry.seconds_unchanged
        grace_ends = time.monotonic() + grace
        if not entry.oddity and entry.status.st_size > settings.limits.file_bytes:
            first = processing_order("", None)
            return _Seen(sort_key=first, must_settle=False, grace_ends=grace_ends)
        try:
            seen = self._outline(entry)
            sort_key, must_settle = processing_order(name, seen), not is_whole(seen)
        except FileNotFoundError:
            return None
        except (plain.NotPlainError, OSError) as error:
            partner, reason = entry.partner, str(error)
            log.warning("file.ignored", partner=partner, file=safe_name(name), reason=reason)
            return None
        except Exception:  # it must not stop the scan; processing it will record the fault
            sort_key, must_settle = processing_order(name, None), True
        return _Seen(sort_key=sort_key, must_settle=must_settle, grace_ends=grace_ends)

    def _outline(self, entry: Entry) -> Outline:
        with plain.open_plain(entry.path) as opened:
            path, home = plain.pinned(opened, entry.path), self._home
            return outline_of(path, entry.partner, home.settings, home.catalogue)
