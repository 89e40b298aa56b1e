"""The files that partners are expected to send, and have not."""

from collections.abc import Iterator
from datetime import datetime, time

from gateway.config.operations import Expectation
from gateway.models.clock import UK, Day, as_date
from gateway.rules.calendar import is_business_day
from gateway.service.home import Home
from gateway.store import history
from gateway.store.database import Connection


def late_files(home: Home, connection: Connection) -> Iterator[tuple[str, str, datetime]]:
    """Each partner, file type and deadline. A file counts from the end of the due day before."""
    now = home.clock.now()
    for code, partner in home.settings.partners.items():
        for expected in partner.expect:
            latest = now.toordinal() - (now.time() < expected.by)
            due = (day for day in range(latest, 0, -1) if _is_due(expected, day))
            deadline, before = as_date(next(due)), as_date(next(due) + 1)
            if not history.has_come(
                connection, code, expected.type, datetime.combine(before, time(), UK)
            ):
                yield code, expected.type, datetime.combine(deadline, expected.by, UK)


def _is_due(expected: Expectation, day: Day) -> bool:
    if expected.on == "business days":
        return is_business_day(day)
    return expected.on in ("every day", as_date(day).day, expected.WEEK[as_date(day).weekday()])
