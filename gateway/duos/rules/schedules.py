"""Finds the tariff that an LLFC or a name means on a day."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import cache

from gateway.config.duos import AMENDED, MAIN, Schedule, Tariff
from gateway.duos.rules.distributors import (
    distributor_of_mpan,
    distributor_of_publisher,
    gsp_group,
)
from gateway.duos.rules.identity import listed, llfc_key
from gateway.duos.rules.time_bands import TimeBands
from gateway.errors import GatewayError
from gateway.models.clock import Day, as_date, as_day

_ADVICE = "give or load the distributor's schedule of charges"
_MOST_CHOICES = 5

_Match = tuple[Schedule, Tariff]


class NoTariffError(GatewayError):
    """No schedule covers a day, or a tariff is not in the ones that do."""


class UnknownTariffError(NoTariffError):
    """A schedule covers the day, and has no such tariff."""


@cache
def name_key(name: str) -> str:
    """A name without what publishers vary: case, spacing, punctuation and the words "or CT"."""
    return re.sub(r"\bor ct\b|[\W_]", "", name.casefold())


@dataclass(frozen=True, eq=False)
class ScheduledTariff:
    """A tariff, with the schedule that publishes it and its time bands."""

    schedule: Schedule
    tariff: Tariff
    bands: TimeBands


class Schedules:
    """The schedules of charges that can be billed from.

    A publisher's later schedule replaces its earlier one. The fallback is used only for a tariff
    that no other schedule has. Where several are in force, an MPAN's distributor chooses.
    """

    def __init__(self, schedules: Iterable[Schedule], fallback: Schedule | None = None) -> None:
        self._schedules = sorted(schedules, key=lambda schedule: schedule.start)
        self._fallback = [fallback] if fallback else []
        every = [*self._schedules, *self._fallback]
        starts = {t.start or s.start for s in every for t in s.tariffs}
        self.changes = sorted({as_day(d) for d in starts} | {as_day(s.end) + 1 for s in every})
        self._bands: dict[tuple[int, str], TimeBands] = {}
        self._priced: dict[int, ScheduledTariff] = {}
        self._matches = cache(self._matching)

    def in_force(self, day: Day, distributor: str = "") -> list[list[Schedule]]:
        """The schedules that cover a day, by precedence: loaded ones, then the fallback."""
        tiers = [
            list(
                {
                    s.publisher: s
                    for s in tier
                    if s.start <= as_date(day) <= s.end and _is_named(s.publisher, distributor)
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
                f"no schedule{of} covers {as_date(day)}: {_ADVICE}. There is {'; '.join(held)}"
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
    ) -> ScheduledTariff:
        """Finds a tariff by its name, or else its LLFC.

        `mpans` chooses among distributors, and among sites that share an LLFC. Raises
        NoTariffError if none matches, or if several differ in their publisher or rates.
        """
        mpans = sorted(mpans)
        ids = frozenset(map(distributor_of_mpan, mpans))
        found = self._matches(day, llfc_key(llfc), name, distributor, ids, ldno)
        found = _preferred(_of_site(found, set(map(str, mpans))))
        schedule, tariff = found[0]
        if any((s.publisher, t.rates) != (schedule.publisher, tariff.rates) for s, t in found):
            raise NoTariffError(f"{name or llfc} may be {_choices(found)}")
        if tariff.unusable:
            raise NoTariffError(
                f"{tariff.name} of {schedule.publisher} cannot be billed: {tariff.unusable}"
            )
        if id(tariff) not in self._priced:
            self._priced[id(tariff)] = ScheduledTariff(
                schedule=schedule, tariff=tariff, bands=self.bands(schedule, tariff.bands)
            )
        return self._priced[id(tariff)]

    def bands(self, schedule: Schedule, kind: str) -> TimeBands:
        """A schedule's time bands of one kind, such as metered or losses."""
        if (id(schedule), kind) not in self._bands:
            self._bands[id(schedule), kind] = TimeBands(schedule.bands.get(kind, ()))
        return self._bands[id(schedule), kind]

    def _matching(
        self, day: Day, llfc: str, name: str, distributor: str, ids: frozenset[int], ldno: bool
    ) -> list[_Match]:
        tiers = _by_distributor(self.in_force(day, distributor), ids)
        for tier in tiers:
            if found := [(s, t) for s in tier for t in _tariffs(s, day, llfc, name, ldno)]:
                return found
        every = [schedule for tier in tiers for schedule in tier]
        near = get_close_matches(name, [t.name for s in every for t in s.tariffs], 1)
        hint = f"did you mean {near[0]!r}? If not, " if near else ""
        raise UnknownTariffError(
            f"{f'tariff {name!r}' if name else f'LLFC {llfc}'} is not in the schedule of "
            f"{' or '.join(s.publisher for s in every)} on {as_date(day)}: {hint}{_ADVICE}"
        )


def _is_named(publisher: str, words: str) -> bool:
    """Whether the user's words are part of a publisher's name, or are its GSP group."""
    if re.fullmatch(r"(gsp[ _]*(group)?[ _]*|_)[a-p]", words.lower()):
        return gsp_group(words) == gsp_group(publisher)
    return name_key(words) in name_key(publisher)


def _by_distributor(tiers: list[list[Schedule]], ids: frozenset[int]) -> list[list[Schedule]]:
    """The tiers to search for MPANs of these distributors. A sole schedule keeps its place."""
    if not ids or len(tiers[0]) == 1:
        return tiers
    loaded, *fallback = tiers
    own = [s for s in loaded if distributor_of_publisher(s.publisher) in ids]
    unknown = [s for s in loaded if distributor_of_publisher(s.publisher) is None]
    shipped = [s for tier in fallback for s in tier if distributor_of_publisher(s.publisher) in ids]
    # Another distributor's schedule is a last resort, and none if the MPAN's own is loaded.
    return [tier for tier in (own, unknown, shipped, *([] if own else tiers)) if tier]


def _tariffs(schedule: Schedule, day: Day, llfc: str, name: str, ldno: bool) -> list[Tariff]:
    """The tariffs with an LLFC or a name that have started, and their sites' amendments."""
    # An EHV site's name alone means its import.
    names = name_key(name), name_key(f"{name} import")
    started = [
        tariff
        for tariff in schedule.tariffs
        if (tariff.start or schedule.start) <= as_date(day)
        if not ldno or tariff.name.startswith("LDNO")
    ]
    found = [t for t in started if (name_key(t.name) in names if name else llfc in listed(t.llfcs))]
    return found + [
        tariff
        for tariff in started
        if tariff.rank == AMENDED and tariff not in found
        if any(_same_site(tariff, other) for other in found)
    ]


def _same_site(one: Tariff, other: Tariff) -> bool:
    """Compares MPANs, or names where either row lists none."""
    ours, theirs = listed(one.mpans), listed(other.mpans)
    same = bool(ours & theirs) if ours and theirs else name_key(one.name) == name_key(other.name)
    return same and one.export == other.export


def _of_site(found: list[_Match], mpans: set[str]) -> list[_Match]:
    """The rows of the site that lists any of the MPANs. If there is no such site, all of them."""
    own = [(s, t) for s, t in found if listed(t.mpans) & mpans]
    unlisted = [
        (s, t)
        for s, t in found
        if not listed(t.mpans) and any(s is theirs and _same_site(t, row) for theirs, row in own)
    ]
    return own + unlisted or found


def _preferred(found: list[_Match]) -> list[_Match]:
    """Drops a row that its own site's amendment replaces, or that another table outranks."""

    def replaces(schedule: Schedule, new: Tariff, old: Tariff) -> bool:
        if max(new.rank, MAIN) != max(old.rank, MAIN):
            return new.rank < old.rank
        dates = old.start or schedule.start, new.start or schedule.start
        return (new.rank, dates[0]) < (old.rank, dates[1]) and _same_site(new, old)

    return [
        (schedule, tariff)
        for schedule, tariff in found
        if not any(s is schedule and replaces(s, other, tariff) for s, other in found)
    ]


def _choices(found: list[_Match]) -> str:
    """The tariffs that fit, and how to choose one."""
    names = [f"{tariff.name} of {schedule.publisher}" for schedule, tariff in found]
    if more := names[_MOST_CHOICES:]:
        names[_MOST_CHOICES:] = [f"or {len(more):,} more"]
    advice = "name the tariff"
    if len({schedule.publisher for schedule, _ in found}) > 1:
        advice += " or the distributor, or for a quotation give one workbook with --schedule"
    return f"{'; '.join(names)}: {advice}"


def residual_band(limits: Sequence[Decimal], size: Decimal) -> int:
    """The residual charging band of a size, counted from 1. A band includes its upper limit."""
    return bisect_left(limits, size) + 1
