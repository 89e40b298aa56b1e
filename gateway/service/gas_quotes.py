"""A year's gas transportation charges: for one point, a file of them, or the register."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from gateway.config.parameters import Parameters
from gateway.config.shipped import scotland_2007_tariff
from gateway.errors import GatewayError, UsageError
from gateway.loaders import analyses
from gateway.loaders.problems import Problems, Warnings
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES
from gateway.models.clock import Day, as_date
from gateway.models.units import as_gbp, divide, unscaled
from gateway.rules.charges.pricing import CHARGES, pence, quantity
from gateway.rules.charges.quotation import Enquiry, Quotation, quote, year_of
from gateway.rules.charges.spells import Pricer
from gateway.rules.charges.tariffs import Tariffs, UnpricedError, shipped_tariff
from gateway.rules.demand.categories import Categories, aq_band, category_in
from gateway.service.home import Home
from gateway.store.charges import open_pricer
from gateway.store.database import Connection
from gateway.store.register import Register, mprns_in, spans_of_points
from gateway.store.rulebook import open_rulebook
from gateway.writers.saving import csv_file

# A point's MPRN, or its row in a file; its AQ; and its charges.
Quoted = tuple[int | str, int, Quotation]


@dataclass(frozen=True)
class Quoter:
    pricer: Pricer
    day: Day
    shipped: bool
    connection: Connection | None = None

    def quote(self, asked: Enquiry, ldz: str | None = None) -> Quotation:
        tariffs = self.pricer.tariffs
        if self.shipped:
            tariff, ldz = shipped_tariff(), scotland_2007_tariff().ldz
        elif ldz := ldz or (asked.zone and tariffs.ldz_of(asked.zone)):
            tariff = tariffs.on(ldz, asked.zone, self.day)
        else:
            raise UnpricedError("it has no exit zone")
        return quote(asked, tariff, ldz, self.day, self.pricer.categories, self.pricer.parameters)

    def of_file(self, path: Path, zone: str | None, warnings: Warnings) -> Iterator[Quoted]:
        problems = Problems(str(path), "priced")
        for line, mprn, asked in analyses.portfolio(path, problems, warnings):
            try:
                yield (
                    mprn or f"row {line}",
                    asked.aq,
                    self.quote(asked._replace(zone=asked.zone or zone)),
                )
            except UnpricedError as error:
                problems.add(line, None, None, str(error))
            for doubt in doubts(asked, self.pricer.parameters):
                warnings.count(doubt, line)

    def of_register(self, shipper: str | None, warnings: Warnings) -> Iterator[Quoted]:
        """On the SOQ and band that an invoice would use, and a year's gas at the AQ."""
        assert self.connection is not None
        zoneless = 0
        for span in spans_of_points(self.connection):
            wanted = dict.fromkeys(mprns_in(self.connection, span), self.day)
            for mprn, point in Register(self.connection, wanted).points.items():
                terms = point.registration_on(self.day)
                if terms is None or shipper not in (None, terms.shipper):
                    continue
                try:
                    (spell,) = self.pricer.spells(point, self.day, self.day + 1)
                except UnpricedError as error:
                    raise UnpricedError(f"MPRN {mprn}: {error}") from None
                zoneless += spell.tariff.has_exit_capacity and not point.site.exit_zone
                lines = year_of(spell.prices, terms.aq)
                yield (
                    mprn,
                    terms.aq,
                    Quotation(spell.tariff, spell.supply.soq, terms.euc, lines, None),
                )
        if zoneless:
            warnings.add(f"supply points with no exit zone, and so no exit capacity: {zoneless:,}")


@contextmanager
def open_quoter(home: Callable[[], Home], tariff: str | None, day: Day) -> Iterator[Quoter]:
    """The shipped tariff needs no home."""
    if tariff is None:
        opened = home()
        with opened.database.reading() as connection:
            book = open_rulebook(connection, opened.settings, day, 0)
            yield Quoter(open_pricer(connection, book), day, False, connection)
    elif tariff == shipped_tariff().name:
        rules = Parameters()
        pricer = Pricer(Tariffs((), ()), Categories(rules.aq_bands), rules, {})
        yield Quoter(pricer, scotland_2007_tariff().start.toordinal(), True)
    else:
        raise UsageError(
            f"the only shipped tariff is {shipped_tariff().name}. For another, run "
            "`gateway load gas-tariffs`, and give --exit-zone and --date"
        )


def doubts(asked: Enquiry, rules: Parameters) -> Iterator[str]:
    """What is priced as it was asked, though it may not be what was meant."""
    category = category_in(asked.euc) or ""
    if category[3:] in ("ND", "PD") and not asked.domestic:
        yield "the category is domestic, but the point is not marked so: it is priced as a business"
    each = asked.aq // (asked.arrangement.connected_points or 1)
    if category and int(category[:2]) != aq_band(each, rules.aq_bands):
        yield "the category is not of the AQ's band"
    if rules.monthly_read_aq <= each < rules.large_charge_aq and not asked.monthly_read:
        yield "a point of this AQ must be read monthly, but is priced as if it were not"


def _line(charge: str, amount: int, rate: int | None, money: int) -> dict[str, Any]:
    code, name, unit = CHARGES[charge]
    return {
        "code": code,
        "name": name,
        "quantity": unscaled(amount, QUANTITY_PLACES, least=0),
        "unit": unit,
        "rate": None if rate is None else unscaled(rate, RATE_PLACES, least=4),
        "amount_gbp": as_gbp(money),
    }


def _sum(total: int, aq: int) -> dict[str, Any]:
    return {"total_gbp": as_gbp(total), "pence_per_kwh": unscaled(divide(total * 10_000, aq), 4)}


def _soq(found: Quotation) -> int | Decimal:
    soq = found.soq
    return soq if isinstance(soq, int) else unscaled(quantity(soq, 1), QUANTITY_PLACES)


def described(aq: int, found: Quotation) -> dict[str, Any]:
    amounts = [pence(amount, rate) for _, amount, rate in found.lines]
    return {
        "tariff": found.tariff.name,
        "aq": aq,
        "soq": _soq(found),
        "euc": found.euc,
        "lines": [_line(*line, money) for line, money in zip(found.lines, amounts, strict=True)],
        **_sum(sum(amounts), aq),
        "credit_per_day_gbp": None if found.credit_a_day is None else as_gbp(found.credit_a_day),
    }


def summed(points: Iterable[Quoted], day: Day, out: Path | None) -> dict[str, Any]:
    """With `out`, every point's lines go to that CSV file, and the result lists no points."""
    sums: dict[str, tuple[int, int]] = {}
    listed, count, energy = [], 0, 0
    with ExitStack() as stack:
        write = out and stack.enter_context(csv_file(out))
        if write:
            write(("point", "aq", "soq", *_line("cap", 0, 0, 0)))
        for name, aq, found in points:
            count, energy, total = count + 1, energy + aq, 0
            for charge, amount, rate in found.lines:
                money, (so_far, paid) = pence(amount, rate), sums.get(charge, (0, 0))
                sums[charge], total = (so_far + amount, paid + money), total + money
                if write:
                    write((name, aq, _soq(found), *_line(charge, amount, rate, money).values()))
            if not write:
                listed.append({"point": name, "aq": aq, "soq": _soq(found), **_sum(total, aq)})
        if not count:
            raise GatewayError(f"there is no such supply point on {as_date(day)}")
    lines = [_line(key, sums[key][0], None, sums[key][1]) for key in CHARGES if key in sums]
    total = sum(paid for _, paid in sums.values())
    return {"count": count, "aq": energy, "points": listed, "lines": lines, **_sum(total, energy)}
