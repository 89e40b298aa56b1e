"""The reads that are falling due.

Finding them means reading the whole portfolio, which is too slow for a request when it is large.
So a thread makes the list, and the page shows the latest one, with its time.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import islice

from flask import render_template, request

from gateway.console import slow_results
from gateway.console.arguments import PAGE, home, text_argument
from gateway.console.pages.shipper import common
from gateway.errors import UsageError
from gateway.home import Home
from gateway.shipper.falling_due import DueRead, count_due, due_reads

routes = common.shipper_routes("due")

_DAYS = "0", "7", "30", "90", "365"  # a list is kept for each
_MOST_READS = 5_000


@dataclass(frozen=True, kw_only=True)
class _DueList:
    reads: list[DueRead]  # the earliest
    overdue: dict[str, int]
    total: dict[str, int]
    made_at: datetime


def _make(home: Home, days: int) -> _DueList:
    now, today = home.clock.now(), home.clock.today()
    with home.database.reading() as connection:
        reads = islice(due_reads(connection, home.settings, today, days), _MOST_READS)
        return _DueList(
            reads=sorted(reads, key=_key),
            overdue=count_due(connection, home.settings, today, -1),
            total=count_due(connection, home.settings, today, days),
            made_at=now,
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
    found = slow_results.latest(f"due within {days}", partial(_make, home(), days))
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
