"""What the centre's pricing rules give for a charge code, as far as a shipper's mirror can tell."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from gateway.gas_charges.rules import pricing
from gateway.gas_charges.rules.charge_periods import ChargePeriod, Pricer
from gateway.gas_charges.rules.pricing import CHARGES, Price
from gateway.gas_charges.rules.tariffs import UnpricedError
from gateway.models.clock import Day, as_date
from gateway.models.register import SupplyPoint
from gateway.rules.calendar import formula_year_basis

_KNOWN_CODES = {charge.code for charge in CHARGES.values()}
_EXIT_CODES = {CHARGES[key].code for key in ("exit", "exit-credit")}
# The rates of the other codes go by the Formula Year AQ or SOQ.
_FLAT_RATE_CODES = _EXIT_CODES | {CHARGES[key].code for key in ("must", "shared", "csep-ndm")}


@dataclass(kw_only=True)
class ExpectedCharge:
    """One charge over a line's days."""

    charge: str  # a key of CHARGES
    days: int = 0
    days_by_rate: Counter[int] = field(default_factory=Counter)  # without rates that are unknown
    quantity: int | None = 0  # QUANTITY_PLACES; None if it is unknown
    assumption: str | None = None  # what stood in for history that the mirror lacks


def expected_charges(
    pricer: Pricer, point: SupplyPoint, *, shipper: str, code: str, first: Day, until: Day
) -> list[ExpectedCharge]:
    """The charges with this code that apply on every day from `first` to the day before `until`.

    The point must be the shipper's on those days. Raises UnpricedError, with the reason, if the
    mirror knows too little to price them.
    """
    if code not in _KNOWN_CODES:
        raise UnpricedError(f"the gateway has no pricing rule for charge code {code}")
    if code in _EXIT_CODES and not point.site.exit_zone:
        raise UnpricedError("the point has no exit zone: run `gateway load supply-points` with it")
    found: dict[str, ExpectedCharge] = {}
    for charge_period in pricer.charge_periods(point, first, until):
        basis = formula_year_basis(charge_period.first)
        basis_known = _holds_terms_on(point, basis, shipper)
        rate_known = basis_known or code in _FLAT_RATE_CODES
        soq_known = basis_known or charge_period.supply.daily_metered
        # Whether the fixed charge applies at all goes by the Formula Year AQ's band.
        if not rate_known and (not soq_known or code == CHARGES["fix"].code):
            raise UnpricedError(
                "the point was gained after its Formula Year AQ and SOQ were fixed, "
                "so they are not known"
            )
        for price, quantity in _prices(pricer, point, charge_period):
            if CHARGES[price.charge].code != code:
                continue
            expected = found.setdefault(price.charge, ExpectedCharge(charge=price.charge))
            expected.days += charge_period.until - charge_period.first
            if rate_known:
                expected.days_by_rate[price.rate] += charge_period.until - charge_period.first
            if quantity is None or expected.quantity is None or not soq_known:
                expected.quantity = None
            else:
                expected.quantity += quantity
            if basis_known and basis < (opens := point.registrations[0].start):
                expected.assumption = (
                    f"The Formula Year AQ and SOQ are taken from {as_date(opens)}, "
                    f"since the mirror does not go back to {as_date(basis)}"
                )
    return [expected for expected in found.values() if expected.days == until - first]


def _holds_terms_on(point: SupplyPoint, day: Day, shipper: str) -> bool:
    """Whether the mirror knows a day's AQ and SOQ: it does not for days before a gain.

    For a day before a loaded point's history opens, the first terms serve, as at the centre.
    """
    terms = point.terms_on(day)
    gained_later = terms.confirmed_from > day and (
        terms.confirmation is not None
        or any(transfer.day == terms.confirmed_from for transfer in point.transfers)
    )
    return terms.shipper == shipper and not gained_later


def _prices(
    pricer: Pricer, point: SupplyPoint, charge_period: ChargePeriod
) -> Iterator[tuple[Price, int | None]]:
    """Each price that can apply in a charge period, with its quantity if the register gives it."""
    tariff, supply, parameters = charge_period.tariff, charge_period.supply, pricer.parameters
    for price in charge_period.prices.daily:
        yield price, pricing.quantity(price.units, charge_period.until - charge_period.first)
    if charge_period.prices.commodity:
        yield charge_period.prices.commodity, None
    if charge_period.until - charge_period.first > 1:
        return  # the rest are charged for a single day
    once = [pricing.must_read_price(tariff)]
    if supply.arrangement.shared:
        once += (
            pricing.shared_price(tariff, supply.arrangement, event)
            for event in ("set_up", "transfer")
        )
    old_soq, new_soq = _soqs_around(point, charge_period.first)
    if new_soq > old_soq:
        raised = supply._replace(soq=new_soq)
        once.append(pricing.ratchet_price(tariff, raised, new_soq - old_soq, parameters))
    for price in once:
        yield price, pricing.quantity(price.units, 1)
    # The capacity that was given up is in the network's record of the interruption.
    for price in pricing.credit_prices(tariff, supply, 1, parameters):
        yield price, None


def _soqs_around(point: SupplyPoint, day: Day) -> tuple[int, int]:
    """The SOQ before and after a ratchet on a day. They are equal if there was none."""
    for ratchet in point.ratchets:
        if ratchet.day == day:
            return ratchet.old_soq, ratchet.new_soq
    return point.terms_on(day).soq or 0, point.terms_on(day + 1).soq or 0
