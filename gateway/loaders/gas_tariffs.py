"""`gas-tariffs`: the charge calculator's unit rates and exit zones, or a plain table of rates."""

from collections.abc import Iterator

from gateway.loaders import dated, dates, fields
from gateway.loaders.columns import Column, Shape
from gateway.loaders.grids import Grid, read_grids
from gateway.loaders.loading import Loading
from gateway.loaders.notation import Notation
from gateway.loaders.problems import BadFileError
from gateway.loaders.unit_rates import rate, unit_rates
from gateway.models.charges import ExitZone, GasRate
from gateway.rules.charges.pricing import PENNY
from gateway.rules.charges.tariffs import LAST_RESORT, shipped_tariff, zone_key

_RATES = "the sheet 'GDN Unit Rates' (heading GDN UNIT RATES EFFECTIVE FROM ... TO ...)"
_ZONES = "the sheet 'Lookups' (headings EXIT ZONE, LDZ and DN CODE)"


def _item(text: str, notation: Notation) -> str:
    if text.lower().startswith("exit."):
        return f"exit.{zone_key(fields.exit_zone(text[5:], notation))}"
    if text.lower() not in (*shipped_tariff().rates, *LAST_RESORT):
        raise ValueError("is not an item of a tariff, such as must_read.1 or exit.SC1")
    return text.lower()


PLAIN = Shape(
    (
        Column("network", fields.ldz),
        Column("start_date", dates.day),
        Column("item", _item),
        Column("end_date", lambda text, notation: dates.day(text, notation) + 1),
        Column("value", rate),
    )
)


def load(loading: Loading) -> None:
    name = loading.problems.name
    grids = read_grids(loading.path, name)
    rates = [row for grid in grids for row in unit_rates(grid, loading.file_id)]
    zones = [row for grid in grids for row in _zones(grid, loading.file_id)]
    if not (rates or zones):
        if not any(PLAIN.likeness(row) > 2 for grid in grids for row in grid.rows[:100]):
            columns = ", ".join(PLAIN.missing_from([]))
            raise BadFileError(
                name, f"it has neither {_RATES}, nor {_ZONES}, nor the columns {columns}"
            )
        rates = dated.read(loading, PLAIN, GasRate)
    elif len(grids) > 1 and not (rates and zones):
        raise BadFileError(name, f"it lacks {_ZONES if rates else _RATES}")
    for row in rates:
        if row.until <= row.day:
            loading.problems.add(row.line, None, None, "the rate ends before it starts")
        if (power := row.item.endswith(".power")) and not -2 * PENNY <= row.value <= 0:
            loading.problems.add(
                row.line, None, None, f"{row.item} for {row.network} must be from -2 to 0"
            )
        elif row.value < 0 and not (power or row.item in LAST_RESORT):
            loading.problems.add(
                row.line, None, None, f"{row.item} for {row.network} cannot be negative"
            )
    dated.merge(loading, rates)
    dated.merge(loading, zones)


def _zones(grid: Grid, file_id: int) -> Iterator[ExitZone]:
    """The table of postcodes beside it has the heading EXIT ZONE too."""
    for top, found in grid.find("dn code", within=100):
        left = found
        while grid.cell(top, left - 1):
            left -= 1
        headings = grid.across(top, left)
        if "exitzone" in headings and "ldz" in headings:
            zone, ldz = headings["exitzone"], headings["ldz"]
            for row in grid.below(top, zone, lambda text: len(text) <= 4):
                yield ExitZone(
                    zone_key(grid.value(row, zone, fields.exit_zone, "EXIT ZONE")),
                    0,
                    grid.value(row, ldz, fields.ldz, "LDZ"),
                    grid.value(row, found, fields.ldz, "DN CODE"),
                    *(file_id, row + 1),
                )
