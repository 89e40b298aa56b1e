"""The energy that rests on the default CV, because a day of its period has no value."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any

from gateway.models.clock import EARLIEST, Day, Days, as_date, days_from
from gateway.models.units import Wh, as_kwh
from gateway.store import reference
from gateway.store.database import Connection
from gateway.store.operations.missing_days import Periods, ldzs_in_use, periods_with_energy

_ldz = attrgetter("ldz")


def energy_on_default_cv(connection: Connection) -> Iterator[dict[str, Any]]:
    """For each LDZ that has such periods: their number, their whole energy and their span."""
    found = periods_with_energy(connection, not_within=_days_that_all_have(connection))
    for ldz, periods in groupby(sorted(found, key=_ldz), _ldz):
        held = sorted(reference.cv_by_day(connection, ldz))
        if lacking := [each for each in periods if _lacks_a_day(each, held)]:
            yield {
                "ldz": ldz,
                "periods": sum(each.number for each in lacking),
                "energy_kwh": as_kwh(Wh(sum(each.energy for each in lacking))),
                "first": as_date(min(each.days[0] for each in lacking)),
                "last": as_date(max(each.days[-1] for each in lacking)),
            }


def _days_that_all_have(connection: Connection) -> Days:
    """The latest unbroken run of days on which every LDZ has a value. Most periods lie in it."""
    held = [set(reference.cv_by_day(connection, ldz)) for ldz in ldzs_in_use(connection)]
    common = set.intersection(*held) if held else set()
    first = until = max(common, default=EARLIEST) + 1
    while Day(first - 1) in common:
        first = Day(first - 1)
    return days_from(first, until)


def _lacks_a_day(periods: Periods, held: list[Day]) -> bool:
    days = periods.days
    return bisect_left(held, days.stop) - bisect_left(held, days.start) < len(days)
