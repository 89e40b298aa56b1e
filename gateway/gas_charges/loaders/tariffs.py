"""`gas-tariffs`: the charge calculator's unit rates and exit zones, or a plain table of rates."""

from collections.abc import Iterator

from gateway.gas_charges.loaders import postcodes
from gateway.gas_charges.loaders.unit_rates import rate, unit_rates
from gateway.gas_charges.rules.pricing import PENNY
from gateway.gas_charges.rules.tariffs import LAST_RESORT, ZONES_ADVICE, shipped_tariff, zone_key
from gateway.loaders import dated, fields, ldzs
from gateway.loaders.loading import Loading
from gateway.models.charges import ExitZone, GasRate
from gateway.models.clock import EARLIEST
from gateway.store.dated import rows_of
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape
from gateway.tabular.grids import Grid, read_grids
from gateway.tabular.notation import Notation
from gateway.tabular.problems import BadFileError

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
        Column("end_date", fields.until),
        Column("value", rate),
    )
)


def load(loading: Loading) -> None:
    """Stores a charge calculator's rates, exit zones and postcodes, or a plain table's rates."""
    name = loading.problems.name
    grids = (
        [] if loading.options.mapped else read_grids(loading.path, name, options=loading.options)
    )
    rates = [row for grid in grids for row in unit_rates(grid, loading.file_id)]
    zones = [row for grid in grids for row in _zones(grid, loading.file_id)]
    if not (rates or zones):
        if grids and not any(PLAIN.likeness(row) > 2 for grid in grids for row in grid.rows[:100]):
            columns = ", ".join(PLAIN.missing_from([]))
            raise BadFileError(
                name, f"it has neither {_RATES}, nor {_ZONES}, nor the columns {columns}"
            )
        rates = dated.read(loading, PLAIN, GasRate)
        _warn_of_networks_without_zones(loading, rates)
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
    ldzs.warn_of_unknown(loading, zones)
    postcodes.store(loading, grids)


def _warn_of_networks_without_zones(loading: Loading, rates: list[GasRate]) -> None:
    served = {row.network for row in rows_of(loading.connection, ExitZone)}
    for network in sorted({row.network for row in rates} - served):
        loading.warnings.add(
            f"no exit zone is in network {network}, so its rates price nothing yet: {ZONES_ADVICE}"
        )


def _zones(grid: Grid, file_id: int) -> Iterator[ExitZone]:
    """Yields the exit zones. It looks for DN CODE, as the postcode table has EXIT ZONE too."""
    for top, found in grid.find("dn code", within=100):
        left = found
        while grid.cell(top, left - 1):
            left -= 1
        headings = grid.across(top, left)
        if "exitzone" in headings and "ldz" in headings:
            zone, ldz = headings["exitzone"], headings["ldz"]
            for row in grid.below(top, zone, lambda text: len(text) <= 4):
                yield ExitZone(
                    zone=zone_key(grid.value(row, zone, fields.exit_zone, "EXIT ZONE")),
                    day=EARLIEST,
                    ldz=grid.value(row, ldz, fields.ldz, "LDZ"),
                    network=grid.value(row, found, fields.ldz, "DN CODE"),
                    file_id=file_id,
                    line=row + 1,
                )
