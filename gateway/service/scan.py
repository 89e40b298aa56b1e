"""Finds the files that are ready in the partners' inboxes, in the order to take them."""

import structlog

from gateway.flatfile import Outline, outline
from gateway.models.files import safe_name
from gateway.processor.envelope import is_whole, turn
from gateway.service.home import Home
from gateway.transport import plain
from gateway.transport.inbox import Entry, is_temporary, list_inbox

log = structlog.get_logger()


def ready_files(home: Home) -> list[Entry]:
    ready = []
    for partner in home.settings.partners:
        for entry in list_inbox(partner, home.spool.inbox(partner)):
            name = safe_name(entry.path.name)
            if is_temporary(entry.path.name):
                continue
            try:
                seen = _look(home, entry)
            except FileNotFoundError:
                continue
            except plain.NotPlainError as error:
                log.warning("file.ignored", partner=partner, file=name, reason=str(error))
                continue
            if is_whole(seen) or entry.seconds_unchanged >= home.settings.gateway.settle_seconds:
                ready.append((turn(name, seen), entry))
            else:
                log.info("file.waiting", partner=partner, file=name, reason="no correct trailer")
    return [entry for _, entry in sorted(ready, key=lambda found: found[0])]


def _look(home: Home, entry: Entry) -> Outline:
    with plain.open_plain(entry.path) as opened:
        return outline(plain.pinned(opened, entry.path), home.catalogue)
