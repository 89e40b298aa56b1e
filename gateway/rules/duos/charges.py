"""The charges on a distribution bill, and the sums that follow from its total."""

from bisect import bisect_right
from decimal import ROUND_HALF_UP, Decimal

from gateway.config.parameters import Parameters
from gateway.models.charges import Charge
from gateway.models.duos import DuosLine

UNIT_BANDS = ("super red", "red", "amber", "black", "yellow", "green")
_IMPORT = {
    "fixed": ("Fixed", "days"),
    **{band: (f"{band.capitalize()} units", "kWh") for band in UNIT_BANDS},
    "capacity": ("Capacity", "kVA × days"),
    "exceeded": ("Exceeded capacity", "kVA × days"),
    "reactive": ("Reactive power", "kVArh"),
}
CHARGES = {key: Charge(key, *words) for key, words in _IMPORT.items()} | {
    f"export {key}": Charge(f"export {key}", f"Export {name.lower()}", unit)
    for key, (name, unit) in _IMPORT.items()
}


def _whole(pence: Decimal) -> int:
    return int(pence.to_integral_value(ROUND_HALF_UP))


def amount(line: DuosLine) -> int:
    """In pence. Nothing before a line's total is rounded."""
    return _whole(line.quantity * line.rate)


def vat(pence: int, percent: Decimal) -> int:
    return _whole(pence * percent / 100)


def late_payment(
    debt_gbp: Decimal, days: int, base_rate: Decimal, rules: Parameters
) -> tuple[int, int]:
    """Simple interest by the day, and the fee, in pence."""
    if days <= 0:
        return 0, 0
    interest = _whole(debt_gbp * (base_rate + rules.late_interest_percent) * days / 365)
    return interest, 100 * rules.late_fees_gbp[bisect_right(rules.late_fee_limits_gbp, debt_gbp)]
