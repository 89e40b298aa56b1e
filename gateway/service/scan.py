"""Finds the files that are ready in the partners' inboxes, in the order to take them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time

import structlog

from gateway.flatfile import Outline, outline
from gateway.models.files import safe_name
from gateway.processor.envelope import is_whole, turn
from gateway.service.home import Home
from gateway.transport import plain
from gateway.transport.inbox import Entry, is_temporary, list_inbox
from gateway.transport.spool import Claim

log = structlog.get_logger()


@dataclass(frozen=True)
class Ready:
    entry: Entry
    turn: tuple[date, time, int]
    one_too_many: bool = False

    def claim(self, home: Home) -> Claim | None:
        """None if the partner has changed or removed the file since the scan."""
        entry = self.entry
        try:
            if entry.is_as_listed():
                now = home.clock.now()
                return home.spool.claim(entry.partner, entry.path, now, excess=self.one_too_many)
        except FileNotFoundError:
            if entry.is_as_listed():  # another worker swept its new folder away
                raise
        return None


class Scanner:
    """Remembers what it has seen, so that an unchanged file is read and logged once."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._seen: dict[object, Outline | None] = {}
        self.next_settles_in: float | None = None

    def ready(self) -> list[Ready]:
        before, self._seen, self.next_settles_in = self._seen, {}, None
        found = [r for code in self._home.settings.partners for r in self._ready_of(code, before)]
        return sorted(found, key=lambda ready: ready.turn)

    def _ready_of(self, partner: str, before: dict[object, Outline | None]) -> Iterator[Ready]:
        settings = self._home.settings
        most = settings.limits.waiting_files
        try:
            entries = list_inbox(partner, self._home.spool.inbox(partner), 2 * most)
        except OSError as error:
            if partner not in before:
                log.error("inbox.unreadable", partner=partner, error=str(error))
            self._seen[partner] = None
            return
        waiting = 0
        for entry in entries:
            if is_temporary(entry.path.name):
                continue
            if not entry.oddity and entry.status.st_size > settings.limits.file_bytes:
                yield Ready(entry, turn("", None))
                continue
            key = entry.path, entry.version
            seen = self._seen[key] = before[key] if key in before else self._look(entry)
            if seen is None:
                continue
            waiting += 1
            settling = settings.gateway.settle_seconds - entry.seconds_unchanged
            if is_whole(seen) or settling <= 0:
                yield Ready(entry, turn(entry.path.name, seen), waiting > most)
                continue
            self.next_settles_in = min(settling, self.next_settles_in or settling)
            if key not in before:
                name = safe_name(entry.path.name)
                log.info("file.waiting", partner=partner, file=name, reason="no correct trailer")

    def _look(self, entry: Entry) -> Outline | None:
        try:
            with plain.open_plain(entry.path) as opened:
                return outline(plain.pinned(opened, entry.path), self._home.catalogue)
        except FileNotFoundError:
            return None
        except (plain.NotPlainError, OSError) as error:
            name = safe_name(entry.path.name)
            log.warning("file.ignored", partner=entry.partner, file=name, reason=str(error))
            return None
