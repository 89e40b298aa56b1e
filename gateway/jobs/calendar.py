"""The calendar jobs, and when each is due. Each is a module with a function `run(job)`."""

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
    "retention": CalendarJob(time(3, 30)),
}
