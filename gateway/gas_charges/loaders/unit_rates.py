"""The charge calculator's table of unit rates: a column for each network, in headed sections."""

import re
from collections.abc import Iterator

from gateway.gas_charges.rules.tariffs import zone_key
from gateway.models.charges import RATE_PLACES, GasRate
from gateway.models.clock import Day
from gateway.tabular import dates
from gateway.tabular.grids import Grid, key
from gateway.tabular.problems import quoted
from gateway.tabular.values import Number

rate = Number(-(10**6), 10**6, RATE_PLACES, "pence", rounded=True)

_TITLE = re.compile(r"UNIT RATES EFFECTIVE FROM (.+) TO (.+)", re.IGNORECASE)
_NETWORK, _ZONE = re.compile("[A-Z]{2}"), re.compile("[A-Z]{2,3} ?[0-9]{0,2}")
_EXIT = "EXIT CAPACITY UNIT RATES"
_BANDS = {"small": "UP TO 73,200 KWH", "medium": "73,200 KWH - 732,000 KWH", "large": "732,000 KWH"}
_SYSTEM = _BANDS | {"minimum": "SUBJECT TO A MINIMUM RATE"}
# Each section's heading, and the words in the labels of its rows.
_SECTIONS = {
    "commodity": ("LDZ SYSTEM COMMODITY CHARGES", _SYSTEM),
    "capacity": ("LDZ SYSTEM CAPACITY CHARGES", _SYSTEM),
    "customer": ("LDZ CUSTOMER CAPACITY CHARGES", _BANDS),
    "fixed": ("LDZ CUSTOMER FIXED CHARGES", {"other": "ANNUAL READ", "monthly": "MONTHLY READ"}),
}
_SINGLE = {
    "csep.administration": "SUPPLY POINT ADMIN CHARGE",
    "solr.domestic": "SoLR Unit Rate Domestic",
    "solr.business": "SoLR Unit Rate I&C",
}
_HEADINGS = (*(heading for heading, _ in _SECTIONS.values()), _EXIT, "CSEP", "SoLR")


def unit_rates(grid: Grid, file_id: int) -> Iterator[GasRate]:
    """Yields every rate in the sheet's tables, dated from each table's title."""
    titles = [
        (row, column, found)
        for row, cells in enumerate(grid.rows)
        for column, cell in enumerate(cells)
        if len(cell) > 30 and (found := _TITLE.search(grid.cell(row, column)))
    ]
    for top, left, found in titles:
        end = min(
            (row for row, at, _ in titles if at == left and row > top), default=len(grid.rows)
        )
        table = _Table(grid, left, range(top, end))
        if not any(table.labelled(heading) for heading in _HEADINGS):
            continue  # the calculator's own page repeats the title
        first, last = (_day(grid, top, text) for text in found.groups())
        for network, item, value, row in table.rates():
            yield GasRate(
                network=network,
                day=first,
                item=item,
                until=last + 1,
                value=value,
                file_id=file_id,
                line=row + 1,
            )


def _day(grid: Grid, row: int, text: str) -> Day:
    try:
        return dates.day(text, grid.notation)
    except ValueError as error:
        raise grid.fault(row, f"the title's {quoted(text)} {error}") from None


class _Table:
    def __init__(self, grid: Grid, left: int, rows: range) -> None:
        self._grid, self._left, self._rows = grid, left, rows

    def labelled(self, words: str, rows: range | None = None, *, within: bool = False) -> list[int]:
        labels = ((row, key(self._grid.cell(row, self._left))) for row in rows or self._rows)
        return [
            row
            for row, label in labels
            if label.startswith(key(words)) or (within and key(words) in label)
        ]

    def rates(self) -> Iterator[tuple[str, str, int, int]]:
        networks = self._networks()
        for item, row in self._items():
            for network, column in networks.items():
                yield (
                    network,
                    item,
                    self._grid.value(row, column, rate, f"{item} for {network}"),
                    row,
                )
        for row in self._section(_EXIT):
            zone = self._grid.cell(row, self._left).upper()
            given = {n: c for n, c in networks.items() if self._grid.cell(row, c).strip("-")}
            if (zone or given) and not (_ZONE.fullmatch(zone) and given):
                raise self._grid.fault(row, f"{quoted(zone)} is not an exit zone with a rate")
            for network, column in given.items():
                yield (
                    network,
                    f"exit.{zone_key(zone)}",
                    self._grid.value(row, column, rate, zone),
                    row,
                )

    def _networks(self) -> dict[str, int]:
        """Each network's column, from the unlabelled row of codes above the rates."""
        grid, first = self._grid, self._section(_SECTIONS["commodity"][0]).start
        for row in reversed(range(first)):
            codes = {code.upper(): at for code, at in grid.across(row, self._left + 1).items()}
            if codes and all(map(_NETWORK.fullmatch, codes)):
                if grid.cell(self._first_rates(), max(codes.values()) + 1).strip("0.,").isdigit():
                    raise grid.fault(row, "a column of rates has no network code above it")
                return codes
        raise grid.fault(None, "it lacks the row of network codes, such as SC, above the rates")

    def _first_rates(self) -> int:
        return next(self._items())[1]

    def _items(self) -> Iterator[tuple[str, int]]:
        sections = [self._section(heading) for heading, _ in _SECTIONS.values()]
        for (name, (heading, labels)), rows in zip(_SECTIONS.items(), sections, strict=True):
            for part, words in labels.items():
                row = self._one(words, self.labelled(words, rows, within=name == "fixed"), heading)
                yield f"{name}.{part}", row
                if part == "large":
                    yield f"{name}.power", self._power(range(row + 1, rows.stop), heading)
        for item, words in _SINGLE.items():
            # Older calculators have neither of the two supplier-of-last-resort rates.
            if self.labelled(words) or (item.startswith("solr") and self.labelled("SoLR")):
                yield item, self._one(words, self.labelled(words))

    def _power(self, rows: range, heading: str) -> int:
        """The exponent is in an unlabelled row, after one that says "x SOQ ^"."""
        for row in rows:
            if self._grid.cell(row, self._left):
                break
            if (cell := self._grid.cell(row, self._left + 1)) and "soq" not in key(cell):
                return row
        raise self._grid.fault(rows.start - 1, f"{heading} lacks the power of its SOQ")

    def _section(self, heading: str) -> range:
        top = self._one(heading, self.labelled(heading))
        ends = (row for other in _HEADINGS for row in self.labelled(other) if row > top)
        return range(top + 1, min(ends, default=self._rows.stop))

    def _one(self, words: str, rows: list[int], under: str = "") -> int:
        if len(rows) != 1:
            cause = f"the heading {words!r}{under and f' under {under!r}'}"
            raise self._grid.fault(
                rows[1] if rows else None, f"it {'repeats' if rows else 'lacks'} {cause}"
            )
        return rows[0]
