"""What the two layouts share: each row's MPAN, flag, quantity and unit."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from gateway.duos.loaders.half_hourly import measures, zones
from gateway.duos.loaders.half_hourly.conventions import Conventions, Times, Unit
from gateway.duos.loaders.half_hourly.headings import Layout
from gateway.duos.loaders.half_hourly.readings import BLANK, READING, Readings
from gateway.duos.loaders.sites import mpan_digits
from gateway.models.duos import ACTUAL, ESTIMATED, KWH_PLACES, QUANTITIES
from gateway.tabular.columns import Column, optional
from gateway.tabular.notation import Notation
from gateway.tabular.problems import Problems, Warnings, quoted
from gateway.tabular.table import Batch
from gateway.tabular.values import Number, Text, choice

_FLAGS = dict.fromkeys(("a", "actual"), ACTUAL) | dict.fromkeys(
    ("e", "estimate", "estimated"), ESTIMATED
)
_MOST_KWH = 10**7


class _Value(Number):
    """A half hour's value, or a portal's mark for none."""

    def __call__(self, text: str, notation: Notation) -> int:
        if text.lower() in ("-", "null", "n/a", "nan"):
            return BLANK
        return super().__call__(text, notation)


VALUE = _Value(0, _MOST_KWH, KWH_PLACES, rounded=True)


def _unit(text: str, notation: Notation) -> str:
    measure = measures.measure_of(text)
    if measure.quantity and not measure.unit:
        raise ValueError("is not a unit such as kWh or kVArh; --map HEADING=ignore passes it over")
    return text


class Rows(ABC):
    """Turns one layout's rows into readings."""

    def __init__(
        self,
        layout: Layout,
        title: str,
        conventions: Conventions,
        problems: Problems,
        warnings: Warnings,
    ) -> None:
        self.layout, self.title = layout, title
        self._conventions, self._problems, self._warnings = conventions, problems, warnings
        self.headings = layout.table_headings()
        self.times: tuple[Times, str] | None = None  # what the sheet shows, and how
        self.zone_cells: set[str] = set()  # each value so far of a column of time zones

    @property
    @abstractmethod
    def time_headings(self) -> list[str]:
        """The headings that may name the time zone."""

    @abstractmethod
    def readings(self, batch: Batch) -> Iterator[Readings]:
        """The batch's values. A row that cannot be used is added to the problems."""

    def aligned(self, rows: Iterator[list[str]]) -> Iterator[list[str]]:
        """The sheet's rows, with their cells under `headings`."""
        # The table leaves out a repeat of the headings only if it is the same as its own.
        written = self.layout.headings
        return (self.headings if row == written else row for row in rows)

    def columns(self) -> list[Column]:
        found = [
            Column(
                "mpan",
                mpan_digits,
                required="mpan" in self.layout.positions,
                default=self._conventions.mpan,
            ),
            optional("flag", choice(_FLAGS, "A or E"), ACTUAL),
        ]
        described = (
            optional("quantity", Text(200), ""),
            optional("unit", _unit, ""),
            optional("time_zone", Text(200), ""),
        )
        return found + [column for column in described if column.name in self.layout.positions]

    def _blank_readings(self, batch: Batch) -> Readings:
        """A reading for each row, as yet without its half hour or value."""
        readings = np.zeros(len(batch.lines), READING)
        readings["mpan"], readings["line"] = batch.columns["mpan"], batch.lines
        readings["flag"] = np.frombuffer("".join(batch.columns["flag"]).encode(), "S1")
        cells = batch.columns.get("time_zone", [])
        self.zone_cells.update(cells)
        if any(cells):
            readings["offset"] = [zones.offset_of(cell) or 0 for cell in cells]
        else:
            readings["offset"] = next(filter(None, map(zones.offset_of, self.time_headings)), 0)
        return readings

    def _descriptions(self, batch: Batch) -> list[str]:
        """What each row says of its quantity and unit. Empty if the sheet has no such columns."""
        cells = [batch.columns[name] for name in ("quantity", "unit") if name in batch.columns]
        return list(map(" ".join, zip(*cells, strict=True)))

    def _measured(
        self, readings: Readings, heading: str, descriptions: list[str], quantity: str = "AI"
    ) -> Iterator[Readings]:
        """The readings that have values, with their quantities, and in kWh or kVArh.

        A row's description can only vary a column of active import, such as `Value`.
        """
        texts = np.array(descriptions or [""])
        for description in dict.fromkeys(descriptions or [""]):
            own = readings[(texts == description) & (readings["value"] != BLANK)]
            if not len(own):
                continue
            said, line = f"{description} {heading}".strip(), int(own["line"][0])
            unit = measures.measure_of(said).unit
            title = "" if unit or self._conventions.unit else self._unit_of_title()
            measure = measures.measure_of(f"{said} {title}")
            if measure.quantity is None and description.strip():
                subject = f"{quoted(description.strip())} is not billed, and was left out"
                self._warnings.count(subject, line, rows=len(set(own["line"].tolist())))
                continue
            varied = quantity == "AI" and (description or title or self.layout.half_hours)
            own["quantity"] = QUANTITIES.index((varied and measure.quantity) or quantity)
            if {"estimate", "estimated"}.intersection(measures.words(description)):
                own["flag"] = ESTIMATED
            factor = measures.KWH_PER_VALUE[self._settled_unit(measure.unit, title or said)]
            own["value"] = (
                own["value"] * factor.numerator + factor.denominator // 2
            ) // factor.denominator
            too_large = own["value"] > _MOST_KWH * 10**KWH_PLACES
            for line in own["line"][too_large].tolist():
                self._problems.add(line, None, None, f"a value is over {_MOST_KWH:,} kWh")
            yield own[~too_large]

    def _unit_of_title(self) -> str:
        units = measures.units_in_title(self.title)
        named = {measures.UNITS[unit] for unit in units}
        if named - {Unit.KWH} and (len(named) > 1 or measures.is_doubtful(self.title)):
            cause = f"the title names {' and '.join(units)}; give the values' unit with --unit"
            raise self._problems.refusal(cause)
        return "kwh" if "kwh" in units else "".join(units[:1])

    def _settled_unit(self, stated: Unit | None, words: str) -> Unit:
        given = self._conventions.unit
        if stated and given and stated != given:
            cause = f"--unit is {given}, but the file says {quoted(words)}; leave --unit out"
            raise self._problems.refusal(cause)
        if not (stated or given) and {"demand", "power"}.intersection(measures.words(words)):
            cause = f"{quoted(words)} may be kW or kWh; give --unit kw or --unit kwh"
            raise self._problems.refusal(cause)
        if given:
            self._conventions.assume("unit", given, "--unit says so")
        elif not stated:
            self._conventions.assume("unit", Unit.KWH, "the file does not say; --unit changes it")
        elif stated != Unit.KWH:
            self._conventions.assume("unit", stated, f"the file says {quoted(words)}")
        return stated or given or Unit.KWH
