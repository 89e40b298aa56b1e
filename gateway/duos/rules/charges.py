"""The charges on a distribution bill, and the sums that follow from its total."""

from bisect import bisect_right
from decimal import ROUND_HALF_UP, Decimal

from gateway.config.parameters import Parameters
from gateway.models.charges import Charge
from gateway.models.duos import DuosLine
from gateway.models.units import Pence

UNIT_BANDS = ("super red", "red", "amber", "black", "yellow", "green")
_IMPORT = {
    "fixed": ("Fixed", "days"),
    **{band: (f"{band.capitalize()} units", "kWh") for band in UNIT_BANDS},
    "capacity": ("Capacity", "kVA × days"),
    "exceeded": ("Exceeded capacity", "kVA × days"),
    "reactive": ("Reactive power", "kVArh"),
}
CHARGES = {key: Charge(key, name, unit) for key, (name, unit) in _IMPORT.items()} | {
    f"export {key}": Charge(f"export {key}", f"Export {name.lower()}", unit)
    for key, (name, unit) in _IMPORT.items()
}


def _whole_pence(pence: Decimal) -> Pence:
    return Pence(int(pence.to_integral_value(ROUND_HALF_UP)))


def amount(line: DuosLine) -> Pence:
    """A line's quantity times its rate, rounded to the penny. Nothing is rounded before this."""
    return _whole_pence(line.quantity * line.rate)


def vat(pence: Pence, percent: Decimal) -> Pence:
    """The VAT on a total, rounded to the penny."""
    return _whole_pence(pence * percent / 100)


def late_payment(
    debt_gbp: Decimal, days: int, base_rate: Decimal, rules: Parameters
) -> tuple[Pence, Pence]:
    """Simple interest by the day, and the fee, in pence."""
    if days <= 0:
        return Pence(0), Pence(0)
    interest = _whole_pence(debt_gbp * (base_rate + rules.late_interest_percent) * days / 365)
    fee_gbp = rules.late_fees_gbp[bisect_right(rules.late_fee_limits_gbp, debt_gbp)]
    return interest, Pence(100 * fee_gbp)
