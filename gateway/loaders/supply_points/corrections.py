"""Corrects a supply point's loaded values, leaving alone those that flows have set since."""

from collections.abc import Container, Iterator
from copy import copy
from typing import Any

from gateway.loaders.supply_points.points import point_of
from gateway.loaders.supply_points.rows import NO_CONVERTER, Row
from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.history.derive import periods_changed
from gateway.rules.history.gate import admit
from gateway.rules.registration.terms import rebuild_registrations

_MEASURING = "dials", "units", "factor"  # how the columns that turn an advance into energy end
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
        "confirmation_date": ("confirmed_from", "start"),
        "confirmation_reference": ("confirmation",),
        **{n: (n,) for n in ("shipper", "supplier", "read_frequency", "dmsp", "aq", "soq", "euc")},
    },
    "meters": {
        "installation_date": ("installed",),
        **{f"meter_{name}": (name,) for name in ("serial", "asset_manager", "asset_provider")},
        **{name: (name,) for name in ("dials", "units", "manufacturer", "model")},
        **{name: (name,) for name in ("multiplication_factor", "conversion_factor")},
    },
    "converters": {
        name: (name.removeprefix("converter_"),)
        for name in NO_CONVERTER
        if name != "converter_reading"
    },
    "reads": {
        "reading": ("reading",),
        "converter_reading": ("converter", "corrected", "corrected_round_the_clock"),
    },
}


class NotCorrectableError(Exception):
    """A load may not change this column, for the cause given."""

    def __init__(self, column: str, cause: str) -> None:
        self.column = column
        self.cause = cause


def correct(
    held: SupplyPoint,
    row: Row,
    columns: list[str],
    *,
    file_id: int,
    loads: Container[int],
    rule_context: RuleContext,
) -> int:
    """Sets these columns of the point's opening state. Returns how many periods' energy changed."""
    given = point_of(row, file_id, rule_context.parameters)
    point, before = copy(held), held.reads
    if "confirmation_date" in columns:
        _check_start(held, given)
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
    rebuild_registrations(point, rule_context.parameters)
    for column, cause in _readings_too_long(point):
        raise NotCorrectableError(column, cause)
    try:
        admit(held, point, rule_context, sender=None)
    except RejectedError as error:
        measuring = [c for c in columns if c in _SETS["reads"] or c.endswith(_MEASURING)]
        cause = f"{error.rejection.code}: {error}"
        raise NotCorrectableError((measuring or columns)[0], cause) from error
    return periods_changed(before, held.reads)


def _check_start(held: SupplyPoint, given: SupplyPoint) -> None:
    """The first registration must still start before all that has happened since the load."""
    start = given.registrations[0].start
    if start <= held.registrations[0].start:
        return
    days = [change.day for change in held.amendments if change.day <= start]
    days += [read.day for read in held.reads if read.role != "loaded" and read.day < start]
    if days:
        cause = f"the register has a read or a change of terms on {as_date(min(days))}"
        raise NotCorrectableError("confirmation_date", cause)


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


def _readings_too_long(point: SupplyPoint) -> Iterator[tuple[str, str]]:
    for read in point.reads:
        for column, reading, device in (
            ("dials", read.reading, point.meter_of(read)),
            ("converter_dials", read.corrected, point.converter_of(read)),
        ):
            if device and reading and reading >= 10**device.dials:
                yield column, f"the reading {reading} held for {as_date(read.day)} would not fit"
