"""Replaces what a load said of a supply point, leaving alone what flows have said since."""

from collections.abc import Container, Iterator
from typing import Any

from gateway.loaders.supply_points.points import point_of
from gateway.loaders.supply_points.rows import CONVERTER, Row
from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.rules.periods import recalculate, went_backwards
from gateway.rules.registration import refold
from gateway.rules.rulebook import Rulebook

_CONVERTER = Row._fields[CONVERTER:-1]
_NOUNS = {
    "sites": "site",
    "registrations": "registration",
    "meters": "meter",
    "converters": "converter",
    "reads": "opening read",
}
# For each history, the file's columns and the fields of its first row that they set.
_SETS: dict[str, dict[str, tuple[str, ...]]] = {
    "sites": {
        name: (name,)
        for name in (
            "ldz",
            "network",
            "exit_zone",
            "derived_reads",
            "igt",
            "domestic",
            "prepayment",
        )
    },
    "registrations": {
        "class": ("supply_class", "category"),
        **{n: (n,) for n in ("shipper", "supplier", "read_frequency", "dmsp", "aq", "soq", "euc")},
    },
    "meters": {
        **{f"meter_{name}": (name,) for name in ("serial", "asset_manager", "asset_provider")},
        **{name: (name,) for name in ("dials", "units", "manufacturer", "model")},
        **{name: (name,) for name in ("multiplication_factor", "conversion_factor")},
    },
    "converters": {
        name: (name.removeprefix("converter_"),)
        for name in _CONVERTER
        if name != "converter_reading"
    },
    "reads": {
        "reading": ("reading",),
        "converter_reading": ("converter", "corrected", "corrected_round_the_clock"),
    },
}


class NotCorrectableError(Exception):
    def __init__(self, column: str, cause: str) -> None:
        self.column = column
        self.cause = cause


def correct(
    point: SupplyPoint,
    row: Row,
    columns: list[str],
    *,
    file_id: int,
    loads: Container[int],
    book: Rulebook,
) -> int:
    """Sets these columns of the point's opening state. Returns how many periods moved."""
    given = point_of(row, file_id, book.parameters)
    backwards = {read[:3] for read in point.reads if went_backwards(read)}
    for history, sets in _SETS.items():
        changed = [column for column in columns if column in sets]
        if not changed:
            continue
        old, new = _first(point, history), _first(given, history)
        if old is not None and old.file_id not in loads:
            cause = f"a partner's file has since set the {_NOUNS[history]}, so a load cannot"
            raise NotCorrectableError(changed[0], cause)
        if old is None or new is None:
            _add_or_withdraw_converter(point, given)
            continue
        values = {name: getattr(new, name) for column in changed for name in sets[column]}
        new = old._replace(**values, file_id=file_id, line=row.line)
        if history == "sites":
            point.superseded += ((history, old),)
            point.site = new
        else:
            point.supersede(history, old, new)
    refold(point, book.parameters)
    for column, cause in _misfits(point):
        raise NotCorrectableError(column, cause)
    moved = recalculate(point, book.cv)
    for read in point.reads:
        if went_backwards(read) and read[:3] not in backwards:
            cause = f"the advance to the read of {as_date(read.day)} would be negative"
            raise NotCorrectableError(
                "reading" if (read.advance or 0) < 0 else "converter_reading", cause
            )
    return moved


def _first(point: SupplyPoint, history: str) -> Any:
    return point.site if history == "sites" else next(iter(getattr(point, history)), None)


def _add_or_withdraw_converter(point: SupplyPoint, given: SupplyPoint) -> None:
    if len(point.meters) > 1 or len(point.converters) > 1:
        cause = "meter work has been done since, so a load cannot add or withdraw a converter"
        raise NotCorrectableError("converter_serial", cause)
    if given.converters:
        point.add("converters", given.converters[0]._replace(removed=point.meters[0].removed))
    elif any(read.converter for read in point.reads[1:]):
        raise NotCorrectableError("converter_serial", "later reads were taken from the converter")
    else:
        point.supersede("converters", point.converters[0], None)


def _misfits(point: SupplyPoint) -> Iterator[tuple[str, str]]:
    for read in point.reads:
        for column, reading, device in (
            ("dials", read.reading, point.meter_of(read)),
            ("converter_dials", read.corrected, point.converter_of(read)),
        ):
            if device and reading and reading >= 10**device.dials:
                yield column, f"the reading {reading} held for {as_date(read.day)} would not fit"
