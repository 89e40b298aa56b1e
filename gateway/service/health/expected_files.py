"""The files that partners are expected to send, and have not."""

from collections.abc import Iterator
from datetime import datetime, time
from typing import NamedTuple

from gateway.config.operations import Expectation
from gateway.home import Home
from gateway.models.clock import UK, Day, as_date, as_day, days_from
from gateway.rules.calendar import is_business_day
from gateway.store.database import Connection
from gateway.store.operations import history


class LateFile(NamedTuple):
    """An expected file whose deadline has passed."""

    partner: str
    file_type: str
    deadline: datetime


def late_files(home: Home, connection: Connection) -> Iterator[LateFile]:
    """Yields each expected file that has not come since the end of its previous due day."""
    now = home.clock.now()
    for code, partner in home.settings.partners.items():
        for expected in partner.expect:
            latest = as_day(now) - (now.time() < expected.by)
            due = (day for day in reversed(days_from(Day(1), latest + 1)) if _is_due(expected, day))
            deadline, before = as_date(next(due)), as_date(next(due) + 1)
            if not history.accepted_since(
                connection, code, expected.type, datetime.combine(before, time(), UK)
            ):
                yield LateFile(
                    partner=code,
                    file_type=expected.type,
                    deadline=datetime.combine(deadline, expected.by, UK),
                )


def _is_due(expected: Expectation, day: Day) -> bool:
    if expected.on == "business days":
        return is_business_day(day)
    return expected.on in ("every day", as_date(day).day, expected.WEEK[as_date(day).weekday()])
