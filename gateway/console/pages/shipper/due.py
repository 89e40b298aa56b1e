"""The reads that are falling due.

Finding them means reading the whole portfolio, which is too slow for a request when it is large.
So a thread makes the list, and the page shows the latest one, with its time.
"""

import re
import threading
import time
from concurrent.futures import Future, wait
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from flask import current_app, render_template, request

from gateway.console.arguments import PAGE, home, text_argument
from gateway.console.pages.shipper import common
from gateway.errors import UsageError
from gateway.home import Home
from gateway.shipper.falling_due import DueRead, count_due, due_reads

routes = common.shipper_routes("due")

_DAYS = "0", "7", "30", "90", "365"  # a list is kept for each
_MOST_READS = 5_000
_WAIT_SECONDS = 0.2
_REST = 10  # a slow list is kept for this many times as long as it took to make


@dataclass(frozen=True, kw_only=True)
class _DueList:
    reads: list[DueRead]  # the earliest
    overdue: dict[str, int]
    total: dict[str, int]
    made_at: datetime
    keep_until: float  # by `time.monotonic`


class _Lists:
    """The latest list for one number of days ahead, and the one being made."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest: _DueList | None = None
        self._making: Future[_DueList] | None = None

    def latest(self, home: Home, days: int) -> _DueList | None:
        """A fresh list if one can be made quickly, or else the last. Raises what making raised."""
        with self._lock:
            self._collect()
            if not self._making and not (
                self._latest and self._latest.keep_until > time.monotonic()
            ):
                self._making = Future()
                arguments = home, days, self._making
                threading.Thread(target=_make, args=arguments, daemon=True).start()
            making = self._making
        if making:
            wait([making], _WAIT_SECONDS)
        with self._lock:
            self._collect()
            return self._latest

    def _collect(self) -> None:
        if self._making and self._making.done():
            made, self._making = self._making, None
            self._latest = made.result()


def _make(home: Home, days: int, result: Future[_DueList]) -> None:
    started, now, today = time.monotonic(), home.clock.now(), home.clock.today()
    try:
        with home.database.reading() as connection:
            total = count_due(connection, home.settings, today, days)
            overdue = count_due(connection, home.settings, today, -1)
            reads = list(islice(due_reads(connection, home.settings, today, days), _MOST_READS))
    except Exception as error:  # the next request reports it
        result.set_exception(error)
        return
    took = time.monotonic() - started
    keep_until = time.monotonic() + (took * _REST if took > _WAIT_SECONDS else 0)
    reads.sort(key=_key)
    result.set_result(
        _DueList(reads=reads, overdue=overdue, total=total, made_at=now, keep_until=keep_until)
    )


def _key(read: DueRead) -> str:
    return f"{read.date}.{read.kind}.{read.mprn:010}"


@routes.get("/due")
def due() -> str:
    """One page of what is overdue or due soon, earliest first."""
    days = int(common.choice_field(request.args, "days", _DAYS) or 30)
    after = text_argument("after")
    if after and not re.fullmatch(r"[0-9-]{10}\.[a-z_]+\.[0-9]{10}", after):
        raise UsageError(f"after: “{after}” is not a key that an earlier page of this list gave")
    lists: _Lists = current_app.extensions.setdefault(f"due within {days}", _Lists())
    found = lists.latest(home(), days)
    later = (read for read in (found.reads if found else ()) if _key(read) > after)
    reads = list(islice(later, PAGE + 1))
    return render_template(
        "shipper/due.html",
        found=found,
        reads=reads[:PAGE],
        next=_key(reads[PAGE - 1]) if reads[PAGE:] else None,
        after=after,
        days=days,
        choices=_DAYS,
    )
