"""A schedule's loss factors and residual bands. They change no charge, so a fault only warns."""

import re
from collections.abc import Iterator
from decimal import Decimal

from gateway.config.duos import Losses
from gateway.duos.loaders.cells import cell_name, is_nothing, number
from gateway.tabular.grids import Grid, key
from gateway.tabular.problems import BadFileError, Warnings, counted, quoted

_PERIOD = re.compile("(?:llf)?period([0-9])")
# The words that mark each group of residual bands.
_RESIDUAL = {
    "lv-no-mic": "nomic|nonmic|without(an?)?mic",
    "lv": "with(an?)?mic|lvmic|lvsitespecific",
    "ehv": "ehv|extrahigh",
    "hv": "hv|highvoltage",
}
_LIMITED_BANDS = 3  # the fourth has no upper limit
_FIGURE = r"([0-9][0-9,]*(?:\.[0-9]+)?) ?(?:kva|kwh)?"
_UPPER_LIMIT = re.compile(
    rf"(?:(?:over |>=? ?)?{_FIGURE} ?(?:to|[-–—]) ?|up to |<=? ?|≤ ?)?{_FIGURE}", re.IGNORECASE
)
_HEADING_ROWS = 20


def losses(grid: Grid, warnings: Warnings) -> list[Losses]:
    """A sheet's loss factors. They are often blank, being audited a year after the charges."""
    found = list(_losses(grid))
    if causes := [row.unusable for row in found if row.unusable]:
        warnings.add(
            f"the loss factors of {counted(len(causes), 'row')} were left out: {causes[0]}"
        )
    return found


def _losses(grid: Grid) -> Iterator[Losses]:
    periods: dict[str, int] = {}
    ids, named = None, 0
    for row, cells in enumerate(grid.rows):
        keys = [key(cell[:40]) for cell in cells[:12]]
        if found := {at: match for at, text in enumerate(keys) if (match := _PERIOD.match(text))}:
            periods = {f"period {match[1]}": at for at, match in found.items()}
            ids = _first(keys, "^associated|llfc|tariffid")
            named = _first(keys, "^site|^name|voltage") or 0
        elif ids is not None and grid.cell(row, ids):
            factors, unusable = _factors(grid, row, periods)
            if factors or unusable:
                yield Losses(
                    name=grid.cell(row, named),
                    llfcs=grid.cell(row, ids),
                    factors=factors,
                    unusable=unusable,
                )


def _factors(grid: Grid, row: int, periods: dict[str, int]) -> tuple[dict[str, Decimal], str]:
    """A row's factors, or why it has none. A blank cell is for a period that is not used."""
    factors = {}
    for name, at in periods.items():
        text = grid.cell(row, at)
        if is_nothing(text) and key(text):
            return {}, grid.fault(row, f"{cell_name(row, at)}, {name} is {quoted(text)}").cause
        try:
            factors[name] = number(grid, row, at, name)
        except BadFileError as error:
            return {}, error.cause
    return {name: factor for name, factor in factors.items() if factor}, ""


def residual_limits(grid: Grid, warnings: Warnings) -> dict[str, list[Decimal]]:
    """The upper limits of each voltage's first three residual charging bands."""
    found = {}
    for group, cells in _limit_cells(grid).items():
        matches = [_UPPER_LIMIT.fullmatch(grid.cell(*cell)) for cell in cells]
        limits = [Decimal(match[2].replace(",", "")) for match in matches if match]
        if len(cells) == len(limits) == _LIMITED_BANDS and limits == sorted(set(limits)):
            found[group] = limits
        elif any(grid.cell(*cell) for cell in cells):
            cause = f"the limits from {cell_name(*cells[0])} are not three rising numbers"
            warnings.add(
                f"the residual bands for {group} were left out: {grid.fault(None, cause).cause}"
            )
    return found


def _limit_cells(grid: Grid) -> dict[str, list[tuple[int, int]]]:
    for top, cells in enumerate(grid.rows[:_HEADING_ROWS]):
        keys = [key(cell) if len(cell) < 60 else "" for cell in cells]
        label, band = _first(keys, "voltage"), _first(keys, "^(residual)?(charging)?bands?$")
        upper = _first(keys, "upper") or _first(keys, "threshold|limit|range|boundar")
        if label is None or band is None or upper is None:
            continue
        found: dict[str, list[tuple[int, int]]] = {}
        group = None
        for row in range(top + 1, len(grid.rows)):
            if text := key(grid.cell(row, label)):
                group = next((g for g, words in _RESIDUAL.items() if re.search(words, text)), None)
            if group and re.fullmatch("(band)?[123]", key(grid.cell(row, band))):
                found.setdefault(group, []).append((row, upper))
        return found
    return {}


def _first(keys: list[str], pattern: str) -> int | None:
    return next((at for at, text in enumerate(keys) if re.search(pattern, text)), None)
