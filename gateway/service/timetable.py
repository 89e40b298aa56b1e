"""Which calendar jobs a home runs, and when: the calendar, as gateway.toml changes it."""

from datetime import datetime, time

from gateway.config.settings import Settings
from gateway.jobs.calendar import JOBS
from gateway.models.clock import FOREVER, UK, Day, as_date, days_from


def is_enabled(settings: Settings, name: str) -> bool:
    """Whether the service runs a job in this home."""
    chosen = settings.jobs.get(name)
    is_off = chosen is not None and not chosen.enabled
    return not (is_off or (JOBS[name].is_central and settings.is_shipper))


def time_of(settings: Settings, name: str) -> time:
    """When a job is due on its days, by the UK clock."""
    chosen = settings.jobs.get(name)
    return chosen.at if chosen and chosen.at else JOBS[name].at


def next_due(settings: Settings, name: str, done_through: Day) -> datetime | None:
    """When a job's first run after a day is due, unless the service does not run it."""
    if not is_enabled(settings, name):
        return None
    day = next(filter(JOBS[name].is_due_on, map(as_date, days_from(done_through + 1, FOREVER))))
    return datetime.combine(day, time_of(settings, name), UK)


def due_since(settings: Settings, name: str, done_through: Day, now: datetime) -> datetime | None:
    """When a job's oldest outstanding run fell due, if it has one. `now` is in UK time."""
    when = next_due(settings, name, done_through)
    return when if when and when <= now else None  # times in one zone compare as the clock reads
