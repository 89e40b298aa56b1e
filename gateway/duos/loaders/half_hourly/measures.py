"""What words such as `Reactive Import (kVArh)` say of a quantity and its unit."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gateway.duos.loaders.half_hourly.conventions import Unit

KWH_PER_VALUE = {
    Unit.KWH: Fraction(1),
    Unit.WH: Fraction(1, 1000),
    Unit.MWH: Fraction(1000),
    Unit.KW: Fraction(1, 2),
    Unit.W: Fraction(1, 2000),
    Unit.MW: Fraction(500),
}
_REACTIVE_UNITS = {unit.replace("w", "var"): unit for unit in Unit} | {"kvrh": Unit.KWH}
UNITS = {unit.value: unit for unit in Unit} | _REACTIVE_UNITS | {"watts": Unit.W}
_REACTIVE = {"reactive", "ri", "re", "lag", "lagging", "lead", "leading", *_REACTIVE_UNITS}
_EXPORT = {"export", "exported", "exp", "ae", "re", "lead", "leading", "production"}
_IMPORT = re.compile("ai|imp|import(ed)?|active|consumption|usage|energy|value|demand|power")
_FILLER = re.compile("electricity|elec|hh|half|hour(ly)?|period|total|average|avg|mean|in|metered")
_UNBILLED = re.compile("[km]?vah?|apparent|pf|factor|volt(s|age)|amps|cost|gas|co2e?|generation")
_UNIT_IN_TEXT = re.compile(r"(?<![a-z])([km]?var?h?|[km]?wh?)(?![a-z])", re.IGNORECASE)
_JOINED_ZONE = re.compile(
    "(?<![a-z])(utc|gmt|bst)(?=date|time|start|end)|((?<=date|time)|(?<=stamp|start))(utc|gmt|bst)",
    re.IGNORECASE,
)


class Measure(NamedTuple):
    """A quantity, which is None if it is not one that is billed, and its unit if that is stated."""

    quantity: str | None
    unit: Unit | None


def words(text: str) -> list[str]:
    """The words in lower case. `energyConsumption` is two, and `kWh` is one."""
    text = re.sub(r"(?i)(?<![a-z])([km])[ _](?=(w|var)h?(?![a-z]))", r"\1", text)
    text = _JOINED_ZONE.sub(r" \g<0> ", text)
    text = _UNIT_IN_TEXT.sub(lambda unit: unit[0].lower(), text)
    return re.findall("[a-z0-9]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())


@lru_cache(1000)
def measure_of(text: str) -> Measure:
    """What a heading or a row's description measures: active import, unless it says otherwise."""
    found = words(text)
    unit = next((UNITS[word] for word in found if word in UNITS), None)
    if any(map(_UNBILLED.fullmatch, found)):
        return Measure(quantity=None, unit=unit)
    kind = "R" if _REACTIVE.intersection(found) else "A"
    return Measure(quantity=kind + ("E" if _EXPORT.intersection(found) else "I"), unit=unit)


def names_a_measure(heading: str) -> bool:
    """Whether every word belongs to a quantity's name, as those of `Cost per kWh` do not."""
    telling = [word for word in words(heading) if not _FILLER.fullmatch(word)]
    return bool(telling) and all(
        word in UNITS or word in _REACTIVE or word in _EXPORT or _IMPORT.fullmatch(word)
        for word in telling
    )


def units_in_title(title: str) -> list[str]:
    """The units that a title names. A lone W is more often part of an address."""
    return sorted(set(words(title)) & (UNITS.keys() - {"w", "var"}))


def is_row_of_units(row: list[str]) -> bool:
    """Whether a row under the headings gives their units, rather than any data."""
    text = " ".join(row)
    return bool(units_in_title(text)) and not re.search("[0-9]", text)


def is_doubtful(title: str) -> bool:
    """Whether a title's unit may be that of something else, as in `Peak demand: 120 kW`."""
    return bool(re.search(r"max|peak|capacity|\d ?[km]?(w|var)h?\b", title, re.IGNORECASE))
