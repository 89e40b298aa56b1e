"""Finds the tariff that an LLFC or a name means on a day."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import cache

from gateway.config.duos import Schedule, Tariff
from gateway.errors import GatewayError
from gateway.models.clock import Day, as_date
from gateway.rules.duos.identity import listed, llfc_key
from gateway.rules.duos.time_bands import TimeBands

_LOAD = "give or load the distributor's schedule of charges"


class NoTariffError(GatewayError):
    """No schedule covers a day, or a tariff is not in the ones that do."""


class UnknownTariffError(NoTariffError):
    """A schedule covers the day, and has no such tariff."""


@cache
def name_key(name: str) -> str:
    """Publishers differ in case, in spacing, and in whether they write "or CT"."""
    return re.sub(r"\bor ct\b|[\W_]", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Priced:
    schedule: Schedule
    tariff: Tariff
    bands: TimeBands


class Schedules:
    """A publisher's later schedule replaces its earlier one. The fallback yields to all of them."""

    def __init__(self, schedules: Iterable[Schedule], fallback: Schedule | None = None) -> None:
        self._schedules = sorted(schedules, key=lambda schedule: schedule.start)
        self._fallback = [fallback] if fallback else []
        every = [*self._schedules, *self._fallback]
        starts = {t.start or s.start for s in every for t in s.tariffs}
        self.changes = sorted(
            {d.toordinal() for d in starts} | {s.end.toordinal() + 1 for s in every}
        )
        self._bands: dict[tuple[int, str], TimeBands] = {}
        self._priced: dict[int, Priced] = {}
        self._matches = cache(self._matching)

    def in_force(self, day: Day, distributor: str = "") -> list[list[Schedule]]:
        """The loaded ones, and then the fallback."""
        tiers = [
            list(
                {
                    s.publisher: s
                    for s in tier
                    if s.start <= as_date(day) <= s.end
                    and name_key(distributor) in name_key(s.publisher)
                }.values()
            )
            for tier in (self._schedules, self._fallback)
        ]
        if not any(tiers):
            held = [
                f"{s.publisher}, {s.start} to {s.end}" for s in (*self._schedules, *self._fallback)
            ]
            of = distributor and f" of {distributor!r}"
            raise NoTariffError(
                f"no schedule{of} covers {as_date(day)}: {_LOAD}. There is {'; '.join(held)}"
            )
        return [tier for tier in tiers if tier]

    def find(
        self,
        day: Day,
        llfc: str,
        name: str = "",
        distributor: str = "",
        mpans: Iterable[int] = (),
        *,
        ldno: bool = False,
    ) -> Priced:
        found = self._matches(day, llfc_key(llfc), name, distributor, ldno)
        found = [pair for pair in found if listed(pair[1].mpans) & set(map(str, mpans))] or found
        if any(
            (s.publisher, t.rates) != (found[0][0].publisher, found[0][1].rates) for s, t in found
        ):
            choices = "; ".join(f"{t.name} of {s.publisher}" for s, t in found)
            raise NoTariffError(
                f"{name or llfc} may be {choices}: name the tariff or the distributor"
            )
        schedule, tariff = found[0]
        if id(tariff) not in self._priced:
            self._priced[id(tariff)] = Priced(schedule, tariff, self.bands(schedule, tariff.bands))
        return self._priced[id(tariff)]

    def bands(self, schedule: Schedule, kind: str) -> TimeBands:
        if (id(schedule), kind) not in self._bands:
            self._bands[id(schedule), kind] = TimeBands(schedule.bands.get(kind, ()))
        return self._bands[id(schedule), kind]

    def _matching(
        self, day: Day, llfc: str, name: str, distributor: str, ldno: bool
    ) -> list[tuple[Schedule, Tariff]]:
        tiers = self.in_force(day, distributor)
        for tier in tiers:
            if found := [(s, tariff) for s in tier for tariff in _best(s, day, llfc, name, ldno)]:
                return found
        every = [schedule for tier in tiers for schedule in tier]
        near = get_close_matches(name, [t.name for s in every for t in s.tariffs], 1)
        hint = f"did you mean {near[0]!r}? If not, " if near else ""
        raise UnknownTariffError(
            f"{f'tariff {name!r}' if name else f'LLFC {llfc}'} is not in the schedule of "
            f"{' or '.join(s.publisher for s in every)} on {as_date(day)}: {hint}{_LOAD}"
        )


def _best(schedule: Schedule, day: Day, llfc: str, name: str, ldno: bool) -> Sequence[Tariff]:
    # An EHV site's name alone means its import.
    names = name_key(name), name_key(f"{name} import")
    found = [
        tariff
        for tariff in schedule.tariffs
        if (name_key(tariff.name) in names if name else llfc in listed(tariff.llfcs))
        if (tariff.start or schedule.start) <= as_date(day)
        if not ldno or tariff.name.startswith("LDNO")
    ]

    def order(tariff: Tariff) -> tuple[int, int]:
        return tariff.rank, -(tariff.start or schedule.start).toordinal()

    return [tariff for tariff in found if order(tariff) == min(map(order, found))]


def residual_band(limits: Sequence[Decimal], size: Decimal) -> int:
    """Counted from 1. A band includes its upper limit."""
    return bisect_left(limits, size) + 1
