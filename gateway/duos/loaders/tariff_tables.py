"""A schedule's tables of tariffs, found by the headings of their rates."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from gateway.config.duos import AMENDED, LDNO, MAIN, PRESERVED, Tariff
from gateway.duos.loaders.cells import cell_name, is_awaited, is_nothing, number
from gateway.duos.loaders.titles import published_date
from gateway.duos.rules.identity import listed
from gateway.tabular.grids import Grid, key
from gateway.tabular.problems import BadFileError, Warnings, quoted

# How each charge's heading starts.
_LV_HV = {"red": "red", "amber": "amber", "green": "green", "fixed": "fixed"}
_SITE_SPECIFIC = {"capacity": "capacity", "exceeded": "exce", "reactive": "reactive"}
_EHV = {"super red": "super red", "fixed": "fixed", "capacity": "capacity", "exceeded": "exce"}
_UNMETERED = {"red": "black", "amber": "yellow"}
_WAYS = "import", "export"

# These match headings and sheets' names without their case, spacing or punctuation.
_OPENS_TABLE = re.compile("red(black|unit|charge|rate)|(im|ex)port(superred|llf|laf)")
_IDS = re.compile(
    "(open|closed|preserved|import|export)?"
    "(llfc|llfid|linelossfactorclass|(duos)?tariffid|uniquebilling)"
)
_AMENDMENTS = re.compile("annex6|amend|addend")
_EXTRACT = re.compile("2[ab]|import|export")
_FIGURE = re.compile(r"[-+]?[0-9]*\.?[0-9]+(e[-+]?[0-9]+)?", re.IGNORECASE)


class _Table:
    """A row of headings, and the rows down to the next."""

    def __init__(self, grid: Grid, top: int, end: int, warnings: Warnings) -> None:
        self.grid, self.top, self.rows = grid, top, range(top + 1, end)
        self._keys = list(map(key, grid.rows[top]))
        self._warnings = warnings
        self.ids = [at for at, text in enumerate(self._keys) if _IDS.match(text)]

    def each(self, *starts: str) -> list[int]:
        return [
            at for at, text in enumerate(self._keys) if text.startswith(tuple(map(key, starts)))
        ]

    def one(self, start: str) -> int:
        if found := self.each(start):
            return found[0]
        raise self.grid.fault(self.top, f"the table lacks a heading that starts {start!r}")

    def text(self, row: int, columns: list[int]) -> str:
        cells = (self.grid.cell(row, at) for at in columns)
        return ", ".join(cell for cell in cells if not is_nothing(cell))

    def has_figures(self, row: int, columns: list[int]) -> bool:
        return any(_FIGURE.fullmatch(self.grid.cell(row, at)) for at in columns)

    def rates(self, row: int, columns: dict[str, int]) -> dict[str, Decimal]:
        found = {
            name: number(self.grid, row, at, f"the {name} charge")
            for name, at in columns.items()
            if not is_awaited(self.grid.cell(row, at))
        }
        return {name: rate for name, rate in found.items() if rate}

    def awaited(self, row: int, columns: list[int]) -> str:
        """Why a row cannot be billed, if any of these cells is still to come. It warns of it."""
        for at in columns:
            if is_awaited(text := self.grid.cell(row, at)):
                cause = self.grid.fault(row, f"{cell_name(row, at)} is {quoted(text)}").cause
                self._warnings.add(f"a tariff cannot be billed: {cause}")
                return cause
        return ""

    def leave_out(self, row: int) -> None:
        subject = f"sheet {quoted(self.grid.sheet)}: what is not a tariff was left out"
        self._warnings.count(subject, row + 1)


def tariffs(grid: Grid, warnings: Warnings) -> Iterator[Tariff]:
    """Yields every tariff in the sheet's LV, HV and EHV tables."""
    tops = [
        row
        for row, cells in enumerate(grid.rows)
        if any(cell.lstrip()[:1] in "RrIiEe" and _OPENS_TABLE.match(key(cell)) for cell in cells)
    ]
    sheet = key(grid.sheet or "")
    for top, end in zip(tops, [*tops[1:], len(grid.rows)], strict=False):
        table = _Table(grid, top, end, warnings)
        # The charge calculator has the rates' headings too, but no LLFCs.
        if not (table.ids or sheet.startswith("annex")):
            continue
        ways = [way for way in _WAYS if table.each(f"{way} super red")]
        if table.each("red") and table.each("amber", "green"):
            yield from _lv_and_hv(table)
        # Annexes 2a and 2b each repeat one side of Annex 2.
        elif ways and not (len(ways) == 1 and _EXTRACT.search(sheet)):
            yield from _ehv(table, ways)


def _lv_and_hv(table: _Table) -> Iterator[Tariff]:
    grid = table.grid
    if not any(table.has_figures(row, table.each(*_LV_HV.values())) for row in table.rows):
        return
    if not table.ids:
        table.one("open llfc")
    preserved = set(table.ids) <= set(table.each("closed", "preserved"))
    # Only a table of preserved aggregated tariffs may lack the site-specific charges.
    wanted = _LV_HV | (_SITE_SPECIFIC if not preserved or table.each("capacity") else {})
    columns = {name: table.one(start) for name, start in wanted.items()}
    priced = list(columns.values())
    named = (table.each("tariff name") or [min(table.ids) - 1])[0]
    notes = False
    for row in table.rows:
        name, ids = grid.cell(row, named), table.text(row, table.ids)
        notes = notes or name.lower().startswith("note")
        if not any(grid.cell(row, at) for at in priced):
            continue
        ldno, figures = name.upper().startswith("LDNO"), table.has_figures(row, priced)
        coded = bool(listed(ids) - {"000"})
        if notes and not (coded and figures and name):
            continue
        nameless = not re.search("[a-z]", name.lower()) or key(name).startswith("total")
        if not (coded or ldno) and (nameless or not figures):
            if any(table.text(row, [at]).strip("0.") for at in priced):
                table.leave_out(row)
            continue
        rates = table.rates(row, columns)
        if not name:
            if rates:
                raise grid.fault(row, f"{cell_name(row, named)}: the tariff has rates, but no name")
            continue
        unmetered = "unmetered" in key(name) or "UMS" in name.split()
        yield Tariff(
            name=name,
            llfcs=ids,
            profile_classes=table.text(row, table.each("pc", "profile class")),
            bands="ldno " * ldno + ("unmetered" if unmetered else "metered"),
            export="generation" in name.lower(),
            rank=LDNO if ldno else PRESERVED if preserved else MAIN,
            rates={_UNMETERED.get(k, k) if unmetered else k: rate for k, rate in rates.items()},
            unusable=table.awaited(row, priced),
        )


def _ehv(table: _Table, ways: list[str]) -> Iterator[Tariff]:
    priced = table.each(*(f"{way} {start}" for way in ways for start in _EHV.values()))
    if not any(table.has_figures(row, priced) for row in table.rows):
        return
    if len(table.ids) != len(ways):
        cause = f"the table needs one heading LLFC for {' and one for '.join(ways)}"
        raise table.grid.fault(table.top, cause)
    rows = [row for row in table.rows if _is_site(table, row, priced)]
    for way, llfc in zip(ways, table.ids, strict=True):
        columns = {name: table.one(f"{way} {start}") for name, start in _EHV.items()}
        yield from filter(None, map(partial(_site_tariff, table, way, llfc, columns), rows))


def _site_name(table: _Table, row: int) -> str:
    names = table.each("name", "site", "tariff")
    return table.text(row, [at for at in names if at not in table.ids])


def _is_site(table: _Table, row: int, priced: list[int]) -> bool:
    """Whether a row is a site's. It warns of a total, a remark or a stray row."""
    grid = table.grid
    # The template has a row that repeats one figure in every column.
    if not any(grid.cell(row, at) for at in priced) or len(set(grid.rows[row]) - {""}) == 1:
        return False
    name = _site_name(table, row)
    named = bool(re.search("[a-z]", name.lower())) and key(name) not in ("total", "totals")
    ids = table.text(row, table.ids + table.each("import mpan", "export mpan"))
    figures = table.has_figures(row, priced) or is_awaited(grid.cell(row, priced[1]))
    identified = bool(listed(ids) - {"000"}) or (figures and bool(re.search("[a-z]", ids.lower())))
    if named and (identified or figures):
        return True
    # Below a gap, a row with a figure or nothing for its name may be out of its columns.
    below_gap = row - 1 > table.top and not table.has_figures(row - 1, priced)
    placed = not below_gap or (not name and _fits(table, row, priced))
    if identified and placed and "total" not in key(name + ids):
        return True
    if any(table.text(row, [at]).strip("0.") for at in priced):
        table.leave_out(row)
    return False


def _fits(table: _Table, row: int, priced: list[int]) -> bool:
    """Whether a row has a date and rates where the headings put them."""
    try:
        _start(table, row)
        table.rates(row, {str(at): at for at in priced})
    except BadFileError:
        return False
    return True


def _start(table: _Table, row: int) -> date | None:
    for at in table.each("effective")[:1]:
        text = table.grid.cell(row, at)
        if not (is_nothing(text) or is_awaited(text)):
            try:
                return published_date(text, table.grid)
            except ValueError as error:
                place = f"{cell_name(row, at)}, Effective from date, value {quoted(text)}"
                raise table.grid.fault(row, f"{place}: {error}") from None
    return None


def _site_tariff(
    table: _Table, way: str, llfc: int, columns: dict[str, int], row: int
) -> Tariff | None:
    """A site's tariff for import or for export, if it has one."""
    priced, mpans = list(columns.values()), table.text(row, table.each(f"{way} mpan"))
    # A formula shows a blank cell as 0.
    ids = next((text for text in (table.text(row, [llfc]), mpans) if text.strip("0")), "")
    if not any(table.grid.cell(row, at) for at in priced):
        return None
    if not (ids or table.has_figures(row, priced)):
        return None
    rates = table.rates(row, columns)
    if not (ids or rates):
        return None
    dated = table.each("effective")[:1]
    amends = dated or _AMENDMENTS.search(key(table.grid.sheet or ""))
    return Tariff(
        name=f"{_site_name(table, row) or ids} {way}",
        llfcs=ids,
        mpans=mpans if mpans.strip("0") else "",
        bands="ehv",
        export=way == "export",
        rank=AMENDED if amends else MAIN,
        start=_start(table, row),
        rates=rates,
        unusable=table.awaited(row, dated + priced),
    )
