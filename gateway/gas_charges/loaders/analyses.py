"""Files that an analyst gives to a command. Nothing in them is stored."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.gas_charges.loaders.charging_terms import ARRANGEMENT
from gateway.gas_charges.rules.methodology import Band
from gateway.gas_charges.rules.quotation import Enquiry
from gateway.loaders import fields
from gateway.loaders.aliases import open_table
from gateway.models.charges import Arrangement
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.notation import Notation
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.values import Number, Text, flag

_positive = Number(1, 10**13 - 1, unit="kWh")
_PORTFOLIO = Shape(
    (
        optional("mprn", fields.mprn),
        Column("aq", _positive),
        optional("exit_zone", fields.exit_zone),
        optional("postcode", fields.postcode),
        optional("soq", _positive),
        optional("euc", fields.euc),
        *(optional(name, flag, 0) for name in ("domestic", "monthly_read", "daily_metered")),
        *ARRANGEMENT,
    )
)
_PLACES = 6
_millions = Number(0, 10**7, _PLACES, rounded=True)
_COSTS = Shape((Column("tier", Text(30)), Column("cost_gbp_m", _millions)))


def _rows(
    path: Path,
    shape: Shape,
    problems: Problems,
    warnings: Warnings,
    options: SheetOptions = NO_OPTIONS,
) -> Iterator[Any]:
    with open_table(path, [shape], problems, warnings, options) as table:
        for batch in table.batches():
            yield from batch.rows()


def portfolio(
    path: Path, problems: Problems, warnings: Warnings, options: SheetOptions = NO_OPTIONS
) -> Iterator[tuple[int, int | None, Enquiry]]:
    """Each row's number, its MPRN if it has one, and its supply point."""
    for row in _rows(path, _PORTFOLIO, problems, warnings, options):
        mprn, aq, zone, postcode, soq, euc, domestic, monthly_read, daily_metered, *terms, line = (
            row
        )
        yield (
            line,
            mprn,
            Enquiry(
                aq=aq,
                zone=zone,
                postcode=postcode,
                soq=soq,
                euc=euc,
                domestic=domestic,
                monthly_read=monthly_read,
                daily_metered=daily_metered,
                arrangement=Arrangement._make(terms),
            ),
        )


def tier_costs(path: Path, warnings: Warnings) -> dict[str, float]:
    """Reads each pressure tier's cost, and gives it in pence."""
    problems, costs = Problems(str(path)), dict[str, float]()
    for tier, cost, line in _rows(path, _COSTS, problems, warnings):
        if tier.casefold() in map(str.casefold, costs):
            problems.add(line, "tier", tier, "appears twice")
        costs[tier] = cost * 100.0
    return costs


def _probability(text: str, notation: Notation) -> float:
    most, unit = (100, "%") if text.endswith("%") else (1, "(or write a percentage with its sign)")
    number = Number(0, most, _PLACES, unit, rounded=True)
    return number(text.removesuffix("%").strip(), notation) / most / 10.0**_PLACES


def usage(
    path: Path, tiers: list[str], warnings: Warnings, options: SheetOptions = NO_OPTIONS
) -> list[Band]:
    """Reads each AQ band's load and its probability of using each tier, in order of AQ."""
    columns = (
        Column("aq_from", fields.kwh),
        Column("load_gwh", _millions),
        optional("typical_soq", _positive),
    )
    shape = Shape((*columns, *(Column(tier, _probability) for tier in tiers)))
    problems, bands = Problems(str(path)), dict[int, Band]()
    for aq, kwh, soq, *shares, line in _rows(path, shape, problems, warnings, options):
        if aq in bands or not kwh:
            problems.add(line, "aq_from", aq, "appears twice" if kwh else "has no load")
        bands[aq] = Band(aq_from=aq, load=kwh, soq=soq, usage=dict(zip(tiers, shares, strict=True)))
    return [bands[aq] for aq in sorted(bands)]
