"""A year's gas transportation charges: for one point, a file of them, or the register."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict

from gateway.config.parameters import Parameters
from gateway.config.shipped import scotland_2007_tariff
from gateway.errors import GatewayError, UsageError
from gateway.gas_charges.loaders import analyses
from gateway.gas_charges.queries import open_pricer
from gateway.gas_charges.rules.charge_periods import Pricer
from gateway.gas_charges.rules.pricing import CHARGES, pence, quantity
from gateway.gas_charges.rules.quotation import Enquiry, Quotation, quote, year_of
from gateway.gas_charges.rules.tariffs import Tariffs, UnpricedError, shipped_tariff
from gateway.home import Home
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES, PostcodeZone
from gateway.models.clock import Day, as_date, as_day
from gateway.models.units import Pence, as_gbp, divide, unscaled
from gateway.rules.demand.categories import Categories, aq_band, category_in
from gateway.rules.postcodes import NoExitZoneError, Postcodes
from gateway.store.database import Connection
from gateway.store.dated import rows_of
from gateway.store.register import Register, mprns_in, spans_of_points
from gateway.store.rule_context import open_rule_context
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.saving import csv_file

# A point's MPRN, or its row in a file; its AQ; and its charges.
Quoted = tuple[int | str, int, Quotation]


@dataclass(frozen=True)
class Quoter:
    """Quotes a year's charges on the tariffs of one day, or on the shipped tariff."""

    pricer: Pricer
    day: Day
    shipped: bool
    connection: Connection | None = None

    @cached_property
    def _postcodes(self) -> Postcodes:
        assert self.connection is not None
        return Postcodes(rows_of(self.connection, PostcodeZone))

    def located(self, asked: Enquiry, otherwise: str | None = None) -> Enquiry:
        """The enquiry with its own exit zone, else its postcode's, else `otherwise`.

        Raises NoExitZoneError if the postcode is needed and settles none.
        """
        if asked.zone or self.shipped:
            return asked
        zone = self._postcodes.zone_of(asked.postcode) if asked.postcode else otherwise
        return asked._replace(zone=zone)

    def quote(self, asked: Enquiry, ldz: str | None = None) -> Quotation:
        """Quotes one point. Its LDZ defaults to that of its exit zone."""
        tariffs = self.pricer.tariffs
        if self.shipped:
            tariff, ldz = shipped_tariff(), scotland_2007_tariff().ldz
        elif ldz := ldz or (asked.zone and tariffs.ldz_of(asked.zone)):
            tariff = tariffs.on(ldz, asked.zone, self.day)
        else:
            raise UnpricedError("it has no exit zone or postcode")
        return quote(asked, tariff, ldz, self.day, self.pricer.categories, self.pricer.parameters)

    def of_file(
        self, path: Path, zone: str | None, warnings: Warnings, options: SheetOptions = NO_OPTIONS
    ) -> Iterator[Quoted]:
        """Quotes each row of a portfolio file. `zone` is for rows with no zone or postcode."""
        problems = Problems(str(path), "priced")
        for line, mprn, asked in analyses.portfolio(path, problems, warnings, options):
            try:
                yield (
                    mprn or f"row {line}",
                    asked.aq,
                    self.quote(self.located(asked, zone)),
                )
            except (UnpricedError, NoExitZoneError) as error:
                problems.add(line, None, None, str(error))
            for warning in input_warnings(asked, self.pricer.parameters):
                warnings.count(warning, line)

    def of_register(self, shipper: str | None, warnings: Warnings) -> Iterator[Quoted]:
        """Quotes registered points, on the SOQ and band that an invoice would use."""
        assert self.connection is not None
        zoneless = 0
        for span in spans_of_points(self.connection):
            wanted = dict.fromkeys(mprns_in(self.connection, span), self.day)
            for mprn, point in Register(self.connection, wanted).points.items():
                terms = point.registration_on(self.day)
                if terms is None or shipper not in (None, terms.shipper):
                    continue
                try:
                    (charge_period,) = self.pricer.charge_periods(point, self.day, self.day + 1)
                except UnpricedError as error:
                    raise UnpricedError(f"MPRN {mprn}: {error}") from None
                zoneless += charge_period.tariff.has_exit_capacity and not point.site.exit_zone
                lines = year_of(charge_period.prices, terms.aq)
                yield (
                    mprn,
                    terms.aq,
                    Quotation(
                        tariff=charge_period.tariff,
                        soq=charge_period.supply.soq,
                        euc=terms.euc,
                        lines=lines,
                        credit_a_day=None,
                    ),
                )
        if zoneless:
            warnings.add(f"supply points with no exit zone, and so no exit capacity: {zoneless:,}")


@contextmanager
def open_quoter(home: Callable[[], Home], tariff: str | None, day: Day) -> Iterator[Quoter]:
    """Gives a quoter for the home's tariffs, or for the shipped tariff, which needs no home."""
    if tariff is None:
        opened = home()
        with opened.database.reading() as connection:
            rule_context = open_rule_context(connection, opened.settings, day, 0)
            yield Quoter(
                pricer=open_pricer(connection, rule_context),
                day=day,
                shipped=False,
                connection=connection,
            )
    elif tariff == shipped_tariff().name:
        rules = Parameters()
        pricer = Pricer(
            tariffs=Tariffs((), ()),
            categories=Categories(rules.aq_bands),
            parameters=rules,
            arrangements={},
        )
        yield Quoter(pricer=pricer, day=as_day(scotland_2007_tariff().start), shipped=True)
    else:
        raise UsageError(
            f"the only shipped tariff is {shipped_tariff().name}. For another, run "
            "`gateway load gas-tariffs`, and give --exit-zone and --date"
        )


def input_warnings(asked: Enquiry, rules: Parameters) -> Iterator[str]:
    """Yields a warning for each input that looks mistaken. The point is still priced as asked."""
    category = category_in(asked.euc) or ""
    if category[3:] in ("ND", "PD") and not asked.domestic:
        yield "the category is domestic, but the point is not marked so: it is priced as a business"
    each = asked.aq // (asked.arrangement.connected_points or 1)
    if category and int(category[:2]) != aq_band(each, rules.aq_bands):
        yield "the category is not of the AQ's band"
    if rules.monthly_read_aq <= each < rules.large_charge_aq and not asked.monthly_read:
        yield "a point of this AQ must be read monthly, but is priced as if it were not"


class _ShownLine(TypedDict):
    """A line of the JSON output. Its keys are also columns of the CSV file."""

    code: str
    name: str
    quantity: Decimal
    unit: str
    rate: Decimal | None
    amount_gbp: Decimal


def _line(charge: str, amount: int, rate: int | None, money: Pence) -> _ShownLine:
    details = CHARGES[charge]
    return {
        "code": details.code,
        "name": details.name,
        "quantity": unscaled(amount, QUANTITY_PLACES, least=0),
        "unit": details.unit,
        "rate": None if rate is None else unscaled(rate, RATE_PLACES, least=4),
        "amount_gbp": as_gbp(money),
    }


def _sum(total: int, aq: int) -> dict[str, Any]:
    return {
        "total_gbp": as_gbp(Pence(total)),
        "pence_per_kwh": unscaled(divide(total * 10_000, aq), 4),
    }


def _soq(found: Quotation) -> int | Decimal:
    soq = found.soq
    return soq if isinstance(soq, int) else unscaled(quantity(soq, 1), QUANTITY_PLACES)


def described(aq: int, found: Quotation) -> dict[str, Any]:
    """The JSON result for one point's quotation."""
    amounts = [pence(line.quantity, line.rate) for line in found.lines]
    return {
        "tariff": found.tariff.name,
        "aq": aq,
        "soq": _soq(found),
        "euc": found.euc,
        "lines": [
            _line(line.charge, line.quantity, line.rate, money)
            for line, money in zip(found.lines, amounts, strict=True)
        ],
        **_sum(sum(amounts), aq),
        "credit_per_day_gbp": None if found.credit_a_day is None else as_gbp(found.credit_a_day),
    }


def summed(points: Iterable[Quoted], day: Day, out: Path | None) -> dict[str, Any]:
    """The JSON result for many points. With `out`, the points go to that CSV file instead."""
    sums: dict[str, tuple[int, int]] = {}
    listed, count, energy = [], 0, 0
    with ExitStack() as stack:
        write = out and stack.enter_context(csv_file(out))
        if write:
            write(("point", "aq", "soq", *_ShownLine.__annotations__))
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
    lines = [_line(key, sums[key][0], None, Pence(sums[key][1])) for key in CHARGES if key in sums]
    total = sum(paid for _, paid in sums.values())
    return {"count": count, "aq": energy, "points": listed, "lines": lines, **_sum(total, energy)}
