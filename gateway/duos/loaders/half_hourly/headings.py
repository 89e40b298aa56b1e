"""Recognises a sheet's layout from a row of headings, whichever portal wrote them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gateway.duos.loaders.half_hourly import measures, zones
from gateway.duos.loaders.half_hourly.conventions import Times
from gateway.duos.loaders.half_hourly.stamps import DAY_MINUTES, Kind, period_number, time_of_day
from gateway.tabular.columns import heading_key
from gateway.tabular.options import SheetOptions

VALUE_COLUMNS = {
    "AI": "import_kwh",
    "AE": "export_kwh",
    "RI": "reactive_import_kvarh",
    "RE": "reactive_export_kvarh",
}
_OWN_COLUMNS = {"mpan", "start", "import_kwh"}
_OF = "(settlement|reading|read|interval|period|consumption|usage|hh)?"
_WHEN = "(date)?(time)?(stamp)?"
# Each column's other headings, without spaces or any time zone. The first that fits is used.
_HEADINGS = {
    "mpan": "(import|electricity)?mpan(core|id|number|no|mprn)?|coremp?an|mpxn|mpr?n|msid"
    "|meterpoint(reference|administrationnumber)?|supplynumber",
    "start": f"{_OF}{_WHEN}(start(ing|s|ed)?(at)?|from|beginning)((date)?time(stamp)?)?",
    "end": f"{_OF}{_WHEN}(end(ing|s|ed)?(at)?|to)((date)?time(stamp)?)?",
    "date": f"{_OF}(start|from)?date|settlementday",
    "period": "(settlement|hh|time)?period(id|no|number)?|sp|hh(no|number)?|halfhour|interval",
    "time": f"{_OF}(epoch|unix)?(date(and)?)?time(stamp|slot|ofday)?|readat|epoch",
    "quantity": "(measurement|meas)(quantity|type)?(id)?|mq|channel(type|name|id)?|direction"
    "|(data|reading|energy|consumption|meter)?type|quantity|importexport|register|description",
    "unit": "units?(ofmeasure(ment)?)?|uom",
    "flag": "(ae|actualestimated?)(flag|indicator)|actualestimated?",
    "time_zone": "(timezone|tz)(name|id|offset)?",
}
COLUMNS = (*_HEADINGS, *VALUE_COLUMNS.values())
_BY_KEY = {heading_key(name): name for name in COLUMNS}
IGNORED = "(ignored)"
_FIGURES = re.compile(r"\s*\d[\d\s.,/:-]*")
_ZONE_WORDS = {"utc", "gmt", "bst", "local", "clock", "uk"}
_FEWEST_HALF_HOURS = 40  # so many headings of half hours can only mean a row a day
_UNIT_SUFFIX = re.compile(r"[\s_(\[]*(?<![a-z])([km]?(wh?|varh?)|utc|gmt)(?![a-z])[\s_)\]]*", re.I)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where a sheet's columns are."""

    headings: Sequence[str]
    positions: dict[str, int]  # by the names in COLUMNS
    half_hours: list[int]  # with a row a day, the columns of its values
    rivals: list[tuple[int, int]]  # pairs of columns that seem to hold the same quantity
    ignored: set[int]  # the columns that `--map` has set aside
    own: bool  # it has the documented columns, by their own names

    def heading(self, column: str) -> str:
        return self.headings[self.positions[column]].strip()

    @property
    def stamp_column(self) -> str | None:
        """With a row a half hour, the column that says which."""
        order = ["start", "period", "time", "end", "date"]
        if "date" not in self.positions:
            order.sort(key=lambda name: name == "period")
        return next((name for name in order if name in self.positions), None)

    @property
    def missing(self) -> list[str]:
        """The columns that it still needs, the MPAN apart."""
        if self.half_hours:
            return [] if "date" in self.positions else ["date"]
        has_values = self.positions.keys() & VALUE_COLUMNS.values()
        return ["start"] * (not self.stamp_column) + ["import_kwh"] * (not has_values)

    def table_headings(self) -> list[str]:
        """The headings, with those that were recognised under their columns' names."""
        names = {at: name for name, at in self.positions.items()}
        return [
            names.get(at, IGNORED if at in self.ignored else heading)
            for at, heading in enumerate(self.headings)
        ]


def layout_of(row: Sequence[str], options: SheetOptions) -> Layout:
    """What a row would mean, if it were the headings."""
    mapped = {
        heading_key(heading): _BY_KEY.get(heading_key(name or ""))
        for heading, name in options.mapped
    }
    free = {
        at: cell for at, cell in enumerate(row) if cell.strip() and heading_key(cell) not in mapped
    }
    positions = {
        _BY_KEY[heading_key(cell)]: at for at, cell in free.items() if heading_key(cell) in _BY_KEY
    }
    own = positions.keys() >= _OWN_COLUMNS
    positions |= {
        name: at for at, cell in enumerate(row) if (name := mapped.get(heading_key(cell)))
    }
    half_hours = [at for at, cell in free.items() if _names_a_half_hour(cell)]
    if own or len(half_hours) < _FEWEST_HALF_HOURS:
        half_hours = []
        # A summary above the table, such as "From, 01/06/2026, Usage, 412", is not its headings.
        if not own and any(map(_FIGURES.fullmatch, free.values())):
            free = {}
    guesses: dict[str, list[int]] = {}
    for at, cell in free.items():
        if not own and at not in positions.values() and at not in half_hours:
            name = _guessed(cell)
            if name and name not in positions:
                guesses.setdefault(name, []).append(at)
    rivals = []
    for name, found in guesses.items():
        best, *others = sorted(found, key=lambda at: _rank(row[at]))
        positions[name] = best
        if name in VALUE_COLUMNS.values() and not half_hours:
            rivals += [(best, at) for at in others if _rank(row[at]) == _rank(row[best])]
    if half_hours:
        for name in ("start", "time"):
            if name in positions:
                positions.setdefault("date", positions[name])
        kept = ("mpan", "date", "quantity", "unit", "flag", "time_zone")
        positions = {name: at for name, at in positions.items() if name in kept}
    elif own:
        positions = {k: at for k, at in positions.items() if k not in ("quantity", "unit")}
    ignored = {
        at
        for at, cell in enumerate(row)
        if (key := heading_key(cell)) in mapped or _BY_KEY.get(key, "") in mapped.values()
    }
    return Layout(
        headings=row,
        positions=positions,
        half_hours=half_hours,
        rivals=rivals,
        ignored=ignored,
        own=own,
    )


def with_descriptions(layout: Layout, first_row: Sequence[str]) -> Layout:
    """Adds any column that holds words such as `kW`, `Export` or `UTC`, whatever its heading."""
    positions = dict(layout.positions)
    for at, cell in enumerate(first_row[: len(layout.headings)]):
        if at in positions.values() or at in layout.ignored or at in layout.half_hours:
            continue
        if zones.is_zone_name(cell):
            positions.setdefault("time_zone", at)
        elif not layout.own and len(cell.strip()) > 1 and measures.names_a_measure(cell):
            name = "unit" if measures.measure_of(cell).unit else "quantity"
            positions.setdefault(name, at)
    return replace(layout, positions=positions)


def _guessed(heading: str) -> str | None:
    words = measures.words(zones.without_offset(heading))
    plain = "".join(word for word in words if word not in _ZONE_WORDS)
    if plain == "offset" and len(words) > 1:
        return "time_zone"
    for name, pattern in _HEADINGS.items():
        if re.fullmatch(pattern, plain):
            return name
    if measures.names_a_measure(heading):
        return VALUE_COLUMNS.get(measures.measure_of(heading).quantity or "")
    return None


def _rank(heading: str) -> tuple[bool, ...]:
    """Among headings for one column, the one that leaves least to assume sorts first."""
    unit, found = measures.measure_of(heading).unit, set(measures.words(heading))
    return (
        not found & {"epoch", "unix", "utc", "gmt"},
        unit is None or not unit.endswith("h"),
        unit is None,
        bool(found & {"type", "description", "register"}) and not found & {"measurement"},
    )


def _bare(heading: str) -> str:
    """A half hour's heading without its unit, zone, or mark of being the repeated hour."""
    return re.sub(r"(?<=:\d\d)( ?\(2\)|\.1|[b*])$", "", _UNIT_SUFFIX.sub("", heading).strip())


def _names_a_half_hour(heading: str) -> bool:
    return period_number(_bare(heading)) is not None or time_of_day(_bare(heading)) is not None


@dataclass(frozen=True, kw_only=True)
class DayColumns:
    """What the columns of a row a day are headed with."""

    kind: Kind
    numbers: list[int]  # each one's half hours after midnight
    times: Times | None


def day_columns(headings: Sequence[str]) -> DayColumns | None:
    """None if the headings are not one day's half hours in order."""
    bare = list(map(_bare, headings))
    periods = list(map(period_number, bare))
    if len(bare) in (48, 50) and set(periods) == set(range(1, len(bare) + 1)):
        return DayColumns(kind=Kind.PERIOD, numbers=[n - 1 for n in periods if n], times=None)
    # Times that have lost their format are fractions of a day, and so may end with 1.
    minutes = [DAY_MINUTES if text == "1" else time_of_day(text) for text in bare]
    first = 1 if minutes[0] == 30 else 0
    day = list(range(first, first + 48))
    # Headings of periods 49 and 50 may follow the times.
    numbers = [
        period - 1 + first
        if period in (49, 50)
        else -1
        if time is None or time % 30
        else time // 30
        for period, time in zip(periods, minutes, strict=True)
    ]
    if first:
        numbers = [number or DAY_MINUTES // 30 for number in numbers]
    spare = numbers.copy()
    for number in day:
        if number not in spare:
            return None
        spare.remove(number)
    if spare not in ([], [2, 3], [3, 4], [first + 48, first + 49]):
        return None
    if list(dict.fromkeys(numbers))[:48] != day:
        return None
    return DayColumns(kind=Kind.TIME, numbers=numbers, times=Times.END if first else Times.START)
