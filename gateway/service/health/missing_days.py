"""The gas days that have no calorific value, or have not been allocated."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gateway.home import Home
from gateway.models.clock import Day, as_date, days_from, gas_day
from gateway.models.conditions import Condition
from gateway.service.timetable import is_enabled
from gateway.store.database import Connection
from gateway.store.operations import missing_days as stored

_LOOKBACK_DAYS = 365
_GRACE_DAYS = 3  # a day's figures come on the next, and Friday's may be loaded on Monday


class MissingDays(NamedTuple):
    """Each LDZ's days in the last year, in order. An LDZ that lacks nothing has an empty list."""

    no_calorific_value: dict[str, list[Day]]
    unallocated: dict[str, list[Day]]

    def as_json(self) -> dict[str, Any]:
        """The keys that `status --json` has for them."""
        return {
            "days_without_cv": _spans(self.no_calorific_value),
            "unallocated_days": _spans(self.unallocated),
        }


def _spans(missing: dict[str, list[Day]]) -> list[dict[str, Any]]:
    return [
        {"ldz": ldz, "days": len(days), "first": as_date(days[0]), "last": as_date(days[-1])}
        for ldz, days in missing.items()
        if days
    ]


def missing_days(home: Home, connection: Connection) -> MissingDays:
    """Looks at the gas days that have ended. A home that does not allocate lacks no allocation."""
    today = gas_day(home.clock.now())
    days = days_from(today - _LOOKBACK_DAYS, today)
    allocates = is_enabled(home.settings, "allocate")
    return MissingDays(
        no_calorific_value=stored.without_calorific_value(connection, days),
        unallocated=stored.without_allocation(connection, days) if allocates else {},
    )


def conditions(missing: MissingDays, today: Day) -> Iterator[Condition]:
    """A condition for each LDZ that has lacked a day for too long."""
    for ldz, when in _late(missing.no_calorific_value, today):
        text = f"{ldz} has no calorific value for {when}: default_cv stands in until one is loaded"
        yield Condition(kind="calorific_value", subject=ldz, text=text)
    for ldz, when in _late(missing.unallocated, today):
        text = f"{ldz} is not allocated for {when}: load its demand, or see the job allocate"
        yield Condition(kind="unallocated", subject=ldz, text=text)


def _late(missing: dict[str, list[Day]], today: Day) -> Iterator[tuple[str, str]]:
    for ldz, days in missing.items():
        if days and today - days[0] > _GRACE_DAYS:
            first, last = as_date(days[0]), as_date(days[-1])
            yield ldz, f"{len(days)} days between {first} and {last}" if days[1:] else str(first)
