"""The events that the receiver has not taken."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from gateway.config.settings import Settings
from gateway.models.conditions import Condition
from gateway.store.database import Connection
from gateway.store.operations import events
from gateway.store.operations.events import Backlog


class UnpostedEvents(NamedTuple):
    """Those that are still tried, and those that wait for an operator."""

    waiting: Backlog
    stopped: Backlog

    def as_json(self) -> dict[str, Any]:
        """As `status --json` shows them."""
        return {
            "waiting": self.waiting.events,
            "stopped": self.stopped.events,
            "waiting_since": self.waiting.oldest,
            "last_error": self.waiting.last_error or self.stopped.last_error,
        }


def unposted_events(connection: Connection) -> UnpostedEvents:
    """Sums up the queue."""
    return UnpostedEvents(
        waiting=events.backlog(connection, "waiting"), stopped=events.backlog(connection, "stopped")
    )


def conditions(found: UnpostedEvents, settings: Settings, now: datetime) -> Iterator[Condition]:
    """At most one condition for each state, however many events are in it."""
    if why := _why_waiting(found.waiting, settings, now):
        text = f"{_counted(found.waiting)} waiting to be posted: {why}"
        yield Condition(kind="event", subject="waiting", text=text)
    if found.stopped.events:
        text = (
            f"{_counted(found.stopped)} not tried again: {found.stopped.last_error}. "
            "Run `gateway resend events` or `gateway dismiss events`"
        )
        yield Condition(kind="event", subject="stopped", text=text)


def _why_waiting(waiting: Backlog, settings: Settings, now: datetime) -> str | None:
    if waiting.oldest is None:
        return None
    if settings.events is None:
        return "gateway.toml has no [events] table. Put it back, or run `gateway dismiss events`"
    is_late = (now - waiting.oldest).total_seconds() > settings.gateway.stuck_seconds
    since = f"the oldest is from {waiting.oldest:%Y-%m-%d %H:%M}"
    return waiting.last_error or (since if is_late else None)


def _counted(backlog: Backlog) -> str:
    return "1 event is" if backlog.events == 1 else f"{backlog.events:,} events are"
