"""A schedule's tables of tariffs, found by the headings of their rates."""

from collections.abc import Iterator
from decimal import Decimal

from gateway.config.duos import Tariff
from gateway.loaders import dates
from gateway.loaders.grids import Grid, key
from gateway.loaders.problems import quoted
from gateway.loaders.values import Number
from gateway.models.charges import RATE_PLACES
from gateway.models.clock import as_date
from gateway.models.units import unscaled

_number = Number(-(10**8), 10**8, RATE_PLACES, rounded=True)
# How each charge's heading starts.
_LV_HV = {"red": "red", "amber": "amber", "green": "green", "fixed": "fixed charge"}
_SITE_SPECIFIC = {"capacity": "capacity charge", "exceeded": "exce", "reactive": "reactive"}
_EHV = {"super red": "super red", "fixed": "fixed", "capacity": "capacity", "exceeded": "exce"}
_UNMETERED = {"red": "black", "amber": "yellow"}

# An amendment wins. LDNO tariffs come last, as an embedded network gives them its own LLFCs.
_AMENDED, _MAIN, _PRESERVED, _LDNO = range(4)


def number(grid: Grid, row: int, column: int, heading: str) -> Decimal:
    """A blank, a dash and 0 all mean that there is none."""
    if grid.cell(row, column).strip("-–— ").lower() in ("", "n/a"):
        return Decimal()
    return unscaled(grid.value(row, column, _number, heading), RATE_PLACES, least=2)


class _Headings:
    def __init__(self, grid: Grid, row: int) -> None:
        self._grid, self.row = grid, row
        self._keys = list(map(key, grid.rows[row]))

    def each(self, *starts: str) -> list[int]:
        return [
            at for at, text in enumerate(self._keys) if text.startswith(tuple(map(key, starts)))
        ]

    def one(self, start: str) -> int:
        if found := self.each(start):
            return found[0]
        raise self._grid.fault(self.row, f"the table lacks a heading that starts {start!r}")

    def text(self, row: int, *starts: str) -> str:
        return ", ".join(filter(None, (self._grid.cell(row, at) for at in self.each(*starts))))

    def rates(self, row: int, columns: dict[str, int]) -> dict[str, Decimal]:
        found = {
            name: number(self._grid, row, at, f"the {name} charge") for name, at in columns.items()
        }
        return {name: rate for name, rate in found.items() if rate}


def _tables(grid: Grid) -> Iterator[tuple[_Headings, range]]:
    """Each row of headings, and the rows down to the next."""
    marks = ("redblack", "redunitcharge", "importsuperred", "importllf", "importlaf")
    tops = [
        row
        for row, cells in enumerate(grid.rows)
        if any(cell[:1] in "RrIi" and key(cell).startswith(marks) for cell in cells if cell)
    ]
    for top, end in zip(tops, [*tops[1:], len(grid.rows)], strict=False):
        yield _Headings(grid, top), range(top + 1, end)


def tariffs(grid: Grid) -> Iterator[Tariff]:
    for headings, rows in _tables(grid):
        if headings.each("red") and headings.each("amber", "green"):
            yield from _lv_and_hv(grid, headings, rows)
        # Annex 2a repeats Annex 2's import side alone.
        elif headings.each("import super red") and not (grid.sheet or "").lower().startswith(
            "annex 2a"
        ):
            yield from _ehv(grid, headings, rows)


def _lv_and_hv(grid: Grid, headings: _Headings, rows: range) -> Iterator[Tariff]:
    ids = "open llfc", "closed llfc", "llfc", "duos tariff id", "unique billing"
    if not headings.each(*ids):
        headings.one(ids[0])
    preserved = not headings.each("open llfc", "llfc", "duos tariff id", "unique billing")
    # Only a table of preserved aggregated tariffs may lack the site-specific charges.
    wanted = _LV_HV | (_SITE_SPECIFIC if not preserved or headings.each("capacity") else {})
    columns = {name: headings.one(start) for name, start in wanted.items()}
    named = (headings.each("tariff name") or [min(headings.each(*ids)) - 1])[0]
    for row in rows:
        name = grid.cell(row, named)
        if name.lower().startswith("note"):
            return
        if not any(grid.cell(row, at) for at in columns.values()):
            continue
        if not name:
            if headings.rates(row, columns):
                raise grid.fault(row, "the tariff has rates, but no name")
            continue
        rates, ldno = headings.rates(row, columns), name.upper().startswith("LDNO")
        unmetered = "unmetered" in name.lower() or "UMS" in name.split()
        yield Tariff(
            name=name,
            llfcs=headings.text(row, *ids),
            profile_classes=headings.text(row, "pc"),
            bands="ldno " * ldno + ("unmetered" if unmetered else "metered"),
            export="generation" in name.lower(),
            rank=_LDNO if ldno else _PRESERVED if preserved else _MAIN,
            rates={_UNMETERED.get(k, k) if unmetered else k: rate for k, rate in rates.items()},
        )


def _ehv(grid: Grid, headings: _Headings, rows: range) -> Iterator[Tariff]:
    llfcs = headings.each("llfc", "import llfc", "export llfc", "duos tariff id")
    if len(llfcs) != 2:
        raise grid.fault(
            headings.row, "the table lacks the two headings LLFC, for import and export"
        )
    amended = headings.each("effective from")
    for way, llfc in zip(("import", "export"), llfcs, strict=True):
        columns = {name: headings.one(f"{way} {start}") for name, start in _EHV.items()}
        for row in rows:
            cells = [grid.cell(row, at) for at in columns.values()]
            ids = grid.cell(row, llfc).strip("-") or headings.text(row, f"{way} mpan").strip("-")
            name = headings.text(row, "name", "tariff") or ids
            # The template has a row that repeats one figure in every column.
            if not any(cells) or len(set(grid.rows[row]) - {""}) == 1:
                continue
            rates = headings.rates(row, columns)
            if not (ids or rates):
                continue
            if not name:
                raise grid.fault(row, f"the {way} rate {quoted(cells[1])} has no site")
            start = None
            if amended and grid.cell(row, amended[0]):
                start = as_date(grid.value(row, amended[0], dates.day, "Effective from date"))
            yield Tariff(
                name=f"{name} {way}",
                llfcs=ids,
                mpans=headings.text(row, f"{way} mpan"),
                bands="ehv",
                export=way == "export",
                rank=_AMENDED if amended else _MAIN,
                start=start,
                rates=rates,
            )
