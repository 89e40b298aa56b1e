"""The calendar jobs, and when each is due. Each is a module with a function `run(job)`."""

from calendar import SATURDAY
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time


def _daily(day: date) -> bool:
    return True


@dataclass(frozen=True)
class CalendarJob:
    at: time  # on the UK clock, unless gateway.toml says otherwise
    is_due_on: Callable[[date], bool] = _daily


JOBS = {
    "estimate-reads": CalendarJob(time(11)),
    "transfers": CalendarJob(time(11, 30)),
    "must-reads": CalendarJob(time(6)),
    "check-reads": CalendarJob(time(6)),
    # By the 26th, the last month's Class 4 reads are past their deadline.
    "read-performance": CalendarJob(time(6), lambda day: day.day == 26),
    "nominate": CalendarJob(time(13)),
    "allocate": CalendarJob(time(13)),
    "aq": CalendarJob(time(2), lambda day: day.day == 11),
    # By then the month's last day has closed out.
    "gas-invoice": CalendarJob(time(15), lambda day: day.day == 7),
    # Suppliers have five working days in which to send a month's data.
    "duos-invoice": CalendarJob(time(15), lambda day: day.day == 12),
    "switch-report": CalendarJob(time(7)),
    "meter-mismatch-report": CalendarJob(time(7), lambda day: day.weekday() == SATURDAY),
    "retention": CalendarJob(time(3, 30)),
}
