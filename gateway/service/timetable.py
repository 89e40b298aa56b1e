"""Which calendar jobs a home runs, and when: the calendar, as gateway.toml changes it."""

from datetime import datetime

from gateway.config.settings import Settings
from gateway.jobs.calendar import JOBS
from gateway.models.clock import UK, Day, as_date, as_day, days_from


def is_enabled(settings: Settings, name: str) -> bool:
    """Whether the service runs a job in this home."""
    chosen = settings.jobs.get(name)
    is_off = chosen is not None and not chosen.enabled
    return not (is_off or (JOBS[name].is_central and settings.is_shipper))


def due_since(settings: Settings, name: str, done_through: Day, now: datetime) -> datetime | None:
    """When a job's oldest outstanding run fell due, if it has one. `now` is in UK time."""
    job, chosen = JOBS[name], settings.jobs.get(name)
    days = map(as_date, days_from(done_through + 1, as_day(now) + 1))
    day = next(filter(job.is_due_on, days), None)
    if day is None or not is_enabled(settings, name):
        return None
    when = datetime.combine(day, chosen.at if chosen and chosen.at else job.at, UK)
    return when if when <= now else None  # times in one zone compare as the clock reads
