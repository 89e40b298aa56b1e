"""Finds the differences that a transaction opens, for the event `difference.opened`."""

import hashlib
import heapq
from collections.abc import Collection, Sequence

from gateway.config.settings import Settings
from gateway.home.events import MOST_LISTED, file_reference, queue_event
from gateway.models.clock import as_date
from gateway.models.units import as_gbp
from gateway.shipper.mirror import queries
from gateway.shipper.mirror.rows import Difference
from gateway.store.database import Connection
from gateway.store.operations import audit


class OpenedDifferences:
    """The differences that are open, and were not when the transaction began.

    A replay rewrites all of a point's differences, and one file may replay a point several times.
    So one that is closed and opened again, or opened and closed, counts for nothing.
    """

    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._settings = connection, settings
        self._opened: dict[bytes, int] = {}  # the MPRN of each, by its identity
        self._closed: set[bytes] = set()

    def note(self, mprns: Collection[int], found: Sequence[Difference]) -> None:
        """Call this just before `found` replaces the differences of these points."""
        if self._settings.events is None:
            return
        before = {_identity(held) for held, _ in queries.open_differences(self._connection, mprns)}
        after = {_identity(difference): difference.mprn for difference in found}
        for identity in before - after.keys():
            if self._opened.pop(identity, None) is None:
                self._closed.add(identity)
        for identity in after.keys() - before:
            if identity in self._closed:
                self._closed.remove(identity)
            else:
                self._opened[identity] = after[identity]

    def queue_event(self, file_id: int) -> None:
        """Queues one event for them all, if there are any. `file_id` is what caused them."""
        if not self._opened:
            return
        first_points = heapq.nsmallest(MOST_LISTED, self._opened.values())
        listed = {
            identity: _described(difference)
            for difference, _ in queries.open_differences(self._connection, first_points)
            if (identity := _identity(difference)) in self._opened
        }
        cause = audit.by_id(self._connection, file_id)
        data = {
            "file": file_reference(cause),
            "count": len(self._opened),
            "differences": list(listed.values())[:MOST_LISTED],
        }
        queue_event(self._connection, self._settings, "difference.opened", data, cause.recorded_at)


def _identity(difference: Difference) -> bytes:
    """What stays the same when a later file shows the difference again. A digest saves memory."""
    about = difference.mprn, difference.subject, difference.item, difference.serial
    # One invoice may have the same fault on several of a point's lines.
    line = (difference.day, difference.line) if difference.subject == "invoice" else None
    text = repr((about, line, difference.ours, difference.theirs))
    return hashlib.blake2b(text.encode(), digest_size=12).digest()


def _described(difference: Difference) -> dict[str, object]:
    is_invoice, pence = difference.subject == "invoice", difference.pence_at_stake
    return {
        "mprn": difference.mprn,
        "subject": difference.subject,
        "item": difference.item,
        "serial": None if is_invoice else difference.serial,
        "invoice": difference.serial if is_invoice else None,
        "ours": difference.ours,
        "theirs": difference.theirs,
        "date": as_date(difference.day),
        "kwh_at_stake": difference.kwh_at_stake,
        "gbp_at_stake": None if pence is None else as_gbp(pence),
        "explanation": difference.explanation,
    }
