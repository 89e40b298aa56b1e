"""Settles a sheet's time zone and whether its times are starts, and gives readings their slots."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gateway.duos.loaders.half_hourly import zones
from gateway.duos.loaders.half_hourly.conventions import OFFSETS, Conventions, Times, Zone
from gateway.duos.loaders.half_hourly.readings import Readings, Spool, runs_of
from gateway.duos.loaders.half_hourly.rows import Rows
from gateway.duos.loaders.half_hourly.runs import Run
from gateway.duos.loaders.half_hourly.stamps import Kind
from gateway.duos.rules import clock_changes
from gateway.duos.rules.clock_changes import ChangeDay, Sign
from gateway.models.clock import as_date
from gateway.models.duos import slots_of
from gateway.tabular.problems import Problems

_ZONE_OF = {Sign.CLOCK: Zone.UK, Sign.NO_CHANGE: Zone.UTC}
_UNSAID = "the file does not say"


def placed_runs(
    spool: Spool, rows: Rows, conventions: Conventions, problems: Problems
) -> Iterator[Run]:
    """Yields the readings as runs. One that names no single half hour is added to the problems."""
    kinds = {Kind(kind) for readings in spool for kind in np.unique(readings["kind"]).tolist()}
    if not kinds:
        return
    numbered = kinds <= {Kind.PERIOD} or (bool(rows.layout.half_hours) and not rows.times)
    if numbered and conventions.times:
        raise problems.refusal("its half hours are numbered; leave --times out")
    ends = not numbered and _times(spool, rows, conventions) == Times.END
    stated = None if kinds == {Kind.EXACT} else _stated_zone(rows, conventions, problems)
    if stated and stated.zone is None:
        if Kind.PERIOD in kinds or rows.layout.half_hours:
            raise problems.refusal(
                f"{stated.place} gives offsets, which need a time in each row; "
                "give --time-zone uk or --time-zone utc"
            )
        conventions.assume("time_zone", OFFSETS, f"{stated.place} gives them")
        for readings in _as_starts(spool, ends):
            yield from _runs(_in_utc(readings), Zone.UTC, problems)
        return
    changes = [readings[_near_a_change(readings)] for readings in _as_starts(spool, ends)]
    days = _change_days(changes, ends)
    if kinds == {Kind.EXACT}:
        zone = Zone.UTC
        if conventions.zone or not rows.layout.own:
            conventions.assume("time_zone", OFFSETS, "every time has one")
    else:
        zone = _zone(days, stated, rows, conventions, problems)
    for readings in _as_starts(spool, ends):
        if zone == Zone.UK:
            near = _near_a_change(readings)
            readings = readings[~(near & (readings["kind"] == Kind.TIME))]
        yield from _runs(readings, zone, problems)
    if zone == Zone.UK:
        for day, readings in days:
            yield from _runs_at_a_change(day, readings, problems)


def _times(spool: Spool, rows: Rows, conventions: Conventions) -> Times:
    if conventions.times:
        times, reason = conventions.times, "--times says so"
    else:
        times, reason = rows.times or _times_from_span(spool)
        reason += f"; --times {Times.END if times == Times.START else Times.START} changes it"
    if conventions.times or not rows.layout.own:
        conventions.assume("times", times, reason)
    return times


def _times_from_span(spool: Spool) -> tuple[Times, str]:
    """Whole days' ends run from 00:30 to 00:00, or an hour earlier as a summer's day in UTC."""
    spans = [(at.min(), at.max()) for at in (r["day"] * 48 + r["number"] for r in spool)]
    first, last = min(span[0] for span in spans) % 48, max(span[1] for span in spans) % 48
    reason = f"the times run from {_clock(first)} to {_clock(last)}"
    if first in (1, 47) and last in (0, 46):
        return Times.END, reason
    return Times.START, reason if first in (0, 46) and last in (47, 45) else _UNSAID


def _clock(half_hours: int) -> str:
    return f"{half_hours // 2:02}:{half_hours % 2 * 30:02}"


def _as_starts(spool: Spool, ends: bool) -> Iterator[Readings]:
    for readings in spool:
        timed = readings["kind"] != Kind.PERIOD
        days, numbers = np.divmod(readings["number"][timed] - ends, 48)
        readings["day"][timed] += days
        readings["number"][timed] = numbers
        yield readings


def _clock_days(readings: Readings) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first slot and the length of each reading's clock day."""
    days, which = np.unique(readings["day"], return_inverse=True)
    slots = list(map(slots_of, days.tolist()))
    starts = np.array([own.start for own in slots], np.int64)
    return starts[which], np.array(list(map(len, slots)), np.int64)[which]


def _near_a_change(readings: Readings) -> NDArray[np.bool_]:
    """The readings that can show whether the sheet follows the clocks."""
    numbers, kinds = readings["number"], readings["kind"]
    near: NDArray[np.bool_] = (kinds == Kind.TIME) & (numbers <= clock_changes.LAST_TIME)
    near |= (kinds == Kind.PERIOD) & (numbers >= clock_changes.FIRST_PERIOD)
    near &= _clock_days(readings)[1] != 48
    return near


def _change_days(changes: list[Readings], ends: bool) -> list[tuple[ChangeDay, Readings]]:
    if not changes:
        return []
    readings, groups = np.concatenate(changes), defaultdict(list)
    for at, series in enumerate(readings[["mpan", "quantity", "kind", "day"]].tolist()):
        groups[series].append(at)
    return [
        (
            ChangeDay(
                day=day,
                numbered=kind == Kind.PERIOD,
                ends=ends,
                numbers=readings["number"][own].tolist(),
                values=readings["value"][own].tolist(),
            ),
            readings[own],
        )
        for (_, _, kind, day), own in groups.items()
    ]


def _zone(
    days: list[tuple[ChangeDay, Readings]],
    stated: zones.Stated | None,
    rows: Rows,
    conventions: Conventions,
    problems: Problems,
) -> Zone:
    shown: dict[Zone, str] = {}
    for day, _ in days:
        if sign := clock_changes.sign(day):
            length = len(slots_of(day.day)) if sign == Sign.CLOCK else 48
            reason = f"{as_date(day.day)}, when the clocks change, has {length} half hours"
            shown.setdefault(_ZONE_OF[sign], reason)
    zone, reason = (stated.zone, f"{stated.place} says") if stated else (None, "")
    if zone == Zone.UTC and Zone.UK in shown:
        cause = f"{reason} UTC, but {shown[Zone.UK]}; give --time-zone uk if it is clock time"
        raise problems.refusal(cause)
    if zone:
        reason += " so"
    elif rows.layout.own:
        return Zone.UK
    elif len(shown) > 1:
        cause = f"{shown[Zone.UK]}, but {shown[Zone.UTC]}; give --time-zone uk or --time-zone utc"
        raise problems.refusal(cause)
    else:
        zone, reason = next(iter(shown.items()), (Zone.UK, _UNSAID))
    if not conventions.zone:
        reason += f"; --time-zone {Zone.UTC if zone == Zone.UK else Zone.UK} changes it"
    conventions.assume("time_zone", zone, reason)
    return zone


def _stated_zone(rows: Rows, conventions: Conventions, problems: Problems) -> zones.Stated | None:
    if conventions.zone:
        return zones.Stated(zone=conventions.zone, place="--time-zone")
    try:
        return zones.stated_zone(
            title=rows.title,
            headings=rows.time_headings,
            column=rows.layout.heading("time_zone") if rows.zone_cells else "",
            cells=rows.zone_cells,
        )
    except zones.UnclearZoneError as error:
        raise problems.refusal(str(error)) from None


def _in_utc(readings: Readings) -> Readings:
    """Takes the sheet's offsets from the times that had none of their own."""
    offsets = np.where(readings["kind"] == Kind.TIME, readings["offset"], 0)
    days, readings["number"] = np.divmod(readings["number"] - offsets, 48)
    readings["day"] += days
    return readings


def _runs(readings: Readings, zone: Zone, problems: Problems) -> Iterator[Run]:
    starts, lengths = _clock_days(readings)
    in_utc = (readings["kind"] == Kind.EXACT) | (zone == Zone.UTC)
    starts, lengths = np.where(in_utc, readings["day"] * 48, starts), np.where(in_utc, 48, lengths)
    # On the days of a change, every time that is left here comes after it.
    numbers = readings["number"] + np.where(readings["kind"] == Kind.TIME, lengths - 48, 0)
    beyond = numbers >= lengths
    for at in np.flatnonzero(beyond & (readings["value"] != 0)).tolist():
        cause = (
            f"period {numbers[at] + 1} has a value, but {as_date(readings['day'][at])} has "
            f"{lengths[at]} half hours"
        )
        advice = "; give --time-zone utc if the days are UTC" if numbers[at] < 48 else ""
        problems.add(int(readings["line"][at]), None, None, cause + advice)
    yield from runs_of(readings[~beyond], (starts + numbers)[~beyond])


def _runs_at_a_change(day: ChangeDay, readings: Readings, problems: Problems) -> Iterator[Run]:
    if day.numbered:
        return
    slots = slots_of(day.day)
    fault = (
        "is ambiguous, as the clocks go back then and the file has it once"
        if len(slots) > 48
        else "does not exist, as the clocks go forward then"
    )
    places = clock_changes.places(day)
    for at, place in enumerate(places):
        # Zeros in the lost hour are padding.
        if place is None and (day.values[at] or len(slots) > 48):
            time = _clock(day.numbers[at] + day.ends)
            cause = (
                f"{as_date(day.day)} {time} {fault}; give its offset, such as "
                "+01:00, or --time-zone utc if the times are UTC"
            )
            problems.add(int(readings["line"][at]), None, None, cause)
    placed = np.array([slots[place] for place in places if place is not None], np.int64)
    yield from runs_of(readings[[place is not None for place in places]], placed)
