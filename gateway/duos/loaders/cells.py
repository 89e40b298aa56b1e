"""The cells of a schedule's workbook: their numbers, and their places for messages."""

import re
from decimal import Decimal
from string import ascii_uppercase

from gateway.models.charges import RATE_PLACES
from gateway.models.units import unscaled
from gateway.tabular.grids import Grid
from gateway.tabular.values import Number

_number = Number(-(10**8), 10**8, RATE_PLACES, rounded=True)
_NOTHING = re.compile(r"[-–—−\s]*|n\.?/?a\.?|not applicable|none|nil", re.IGNORECASE)
_AWAITED = re.compile(r"tb[acd]|to be [a-z]+", re.IGNORECASE)


def is_nothing(text: str) -> bool:
    """Whether a cell is blank, a dash, or words such as `NA`."""
    return bool(_NOTHING.fullmatch(text))


def is_awaited(text: str) -> bool:
    """Whether a cell says that its value is still to come, as `TBC` does."""
    return bool(_AWAITED.fullmatch(text))


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it, such as `cell D12`."""
    letters = ""
    while column >= 0:
        letters, column = ascii_uppercase[column % 26] + letters, column // 26 - 1
    return f"cell {letters}{row + 1}"


def number(grid: Grid, row: int, column: int, heading: str) -> Decimal:
    """Reads a cell's number, or 0 if it has nothing. Raises BadFileError, naming the cell."""
    if is_nothing(grid.cell(row, column)):
        return Decimal()
    value = grid.value(row, column, _number, f"{cell_name(row, column)}, {heading}")
    return unscaled(value, RATE_PLACES, least=2)
