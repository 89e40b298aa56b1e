"""`load-factors`: each category's load factor, and the bands of the winter:annual ratio.

They come from the transporters' charge calculator, or from a plain table of `euc, load_factor`.
"""

import re
from collections.abc import Iterator
from decimal import Decimal

from gateway.loaders import dated, fields, ldzs
from gateway.loaders.loading import Loading
from gateway.models.reference import LoadFactor, WinterBands
from gateway.models.units import RATIO_PLACES, unscaled
from gateway.rules.calendar import gas_year_start
from gateway.rules.demand.categories import Euc
from gateway.tabular.grids import Grid, key, read_grids
from gateway.tabular.problems import BadFileError
from gateway.tabular.values import Number

_BAND = re.compile(r"E([0-9]{2})([0-9]{2})", re.IGNORECASE)
_BY_LDZ_SHEET = key("EUC Codes & Load Factors")
_share = fields.ratio(Decimal("0.01"), 1)


def load(loading: Loading) -> None:
    """Stores the file's load factors and winter bands."""
    grids = read_grids(loading.path, loading.problems.name, options=loading.options)
    factors = _factors(loading, grids)
    tops = loading.rule_context().parameters.aq_bands
    bands = [row for grid in grids for row in _winter_bands(grid, tops, loading.file_id)]
    if not (factors or bands):
        raise BadFileError(
            loading.problems.name,
            "it has neither the sheet 'EUC Numbers' (headings Attribute and Load Factor), nor the "
            "bands (headings EUC CODE and AQ (KWH)), nor the columns euc and load_factor",
        )
    if not factors:
        if len(grids) > 1:
            cause = "it lacks the sheet 'EUC Numbers' (headings Attribute and Load Factor)"
            raise BadFileError(loading.problems.name, cause)
        loading.warnings.add("it holds winter bands, but no table of load factors was found")
    ldzs.warn_of_unknown(loading, factors)
    dated.merge(loading, factors)
    dated.merge(loading, bands)


def _factors(loading: Loading, grids: list[Grid]) -> list[LoadFactor]:
    """A calculator has its factors twice. Its formulas use the table by LDZ, so that one wins."""
    listed = [row for grid in grids for row in _listed(grid, loading.file_id)]
    # Other sheets of a calculator have workings under the same headings.
    sources = [grid for grid in grids if not listed or key(grid.sheet or "") == _BY_LDZ_SHEET]
    tabled = [row for grid in sources for row in _by_ldz(grid, loading.file_id)]
    used = {(row.profile, row.day): row for row in tabled}
    for row in listed:
        if (other := used.get((row.profile, row.day))) and other.factor != row.factor:
            taken, left = (unscaled(r.factor, RATIO_PLACES, least=3) for r in (other, row))
            loading.warnings.count(
                "'EUC Codes & Load Factors' differs from 'EUC Numbers', and is used, "
                "as in the calculator's formulas",
                other.line,
                f"{row.profile} is {taken}, not {left}",
            )
    return tabled + [row for row in listed if (row.profile, row.day) not in used]


def _factor(euc: Euc, factor: int, file_id: int, row: int) -> LoadFactor:
    return LoadFactor(
        profile=f"{euc.ldz}:{euc.category}",
        day=gas_year_start(euc.year),
        factor=factor,
        file_id=file_id,
        line=row + 1,
    )


def _listed(grid: Grid, file_id: int) -> Iterator[LoadFactor]:
    for top, column in grid.find("load factor", within=100):
        while grid.cell(top, column - 1):
            column -= 1
        headings = grid.across(top, column)
        code, factor = headings.get("attribute", headings.get("euc")), headings.get("loadfactor")
        if code is not None and factor is not None:
            for row in range(top + 1, len(grid.rows)):
                if grid.cell(row, code) or grid.cell(row, factor):
                    euc = grid.value(row, code, fields.full_euc, grid.cell(top, code))
                    yield _factor(euc, grid.value(row, factor, _share, "load factor"), file_id, row)
            return


def _by_ldz(grid: Grid, file_id: int) -> Iterator[LoadFactor]:
    """Reads tables with a column for each LDZ, skipping those of counts, which have a total."""
    for top, left in grid.find("euc code"):
        headings = grid.across(top, left + 1)
        columns = {heading: column for heading, column in headings.items() if len(heading) == 2}
        if columns and "grandtotal" not in headings:
            for row in grid.below(top, left, Euc.parse):
                euc = Euc.parse(grid.value(row, left, fields.euc, "EUC CODE"))
                assert euc is not None
                for ldz, column in columns.items():
                    factor = grid.value(row, column, _share, ldz.upper())
                    yield _factor(euc._replace(ldz=ldz.upper()), factor, file_id, row)


def _winter_bands(grid: Grid, tops: tuple[int, ...], file_id: int) -> Iterator[WinterBands]:
    for top, left in grid.find("euc code", "aq", "w01", "w02", "w03"):
        for row in grid.below(top, left, _BAND.fullmatch):
            band = _BAND.fullmatch(key(grid.cell(row, left)))
            if band is None:
                raise grid.fault(row, "EUC CODE: must be a band, such as E2503")
            if (number := int(band[2])) <= len(tops):
                stated = grid.value(row, left + 1, Number(1, 10**12), "AQ (KWH)")
                if stated != tops[number - 1]:
                    cause = f"band {number} ends at {stated:,} kWh, but parameters.aq_bands differs"
                    raise grid.fault(row, cause)
            if grid.cell(row, left + 2).strip("-"):
                limits = [grid.value(row, left + n + 1, _share, f"W0{n}") for n in (1, 2, 3)]
                if limits != sorted(limits):
                    raise grid.fault(row, "the ratios must rise from W01 to W03")
                start = gas_year_start(2000 + int(band[1]))
                w01, w02, w03 = limits
                yield WinterBands(
                    band=band[2],
                    day=start,
                    w01=w01,
                    w02=w02,
                    w03=w03,
                    file_id=file_id,
                    line=row + 1,
                )
