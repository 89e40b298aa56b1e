"""The inner (override) and outer (market breaker) tolerances on a period's energy."""

from bisect import bisect_left
from typing import NamedTuple

from gateway.config.rule_sets import Band, RuleSet, Tolerance
from gateway.models.register import Registration
from gateway.models.units import divide, scaled, unscaled
from gateway.models.verdicts import Rejection

# A bound in thousandths, times its base and the days, is the limit in Wh times this.
_DIVISOR = {"aq": 100 * 365, "soq": 100, "kwh": 1}


class Limits(NamedTuple):
    of: str
    low: int
    high: int
    divisor: int
    code_below: str
    code_above: str

    def breach(self, energy: int, days: int, terms: Registration) -> Rejection | None:
        """Limits are inclusive. A negative energy's size faces the upper one alone."""
        of, low, high, divisor, code_below, code_above = self
        base = terms.aq if of == "aq" else (terms.soq or 0) if of == "soq" else 1
        size, scale = abs(energy) * divisor, base * days
        if size > high * scale:
            code, bound, name = code_above, high, "the limit"
        elif size < low * scale and energy >= 0:
            code, bound, name = code_below, low, "the least allowed"
        else:
            return None
        limit = divide(bound * scale, divisor)
        # Whole kWh read best, unless they would make the two figures look the same.
        close = divide(abs(energy), 1000) == divide(limit, 1000)
        share = unscaled(bound, 3, least=0)
        rule = f"{share:,} kWh a day" if of == "kwh" else f"{share:,}% of {of.upper()} {base:,}"
        return Rejection(
            code,
            f"used {_kwh(energy, close)} kWh in {days} day{'s' * (days != 1)}; "
            f"{name} is {_kwh(limit, close)}, {rule}",
            energy,
        )


def _kwh(energy: int, exact: bool) -> str:
    return f"{unscaled(energy, 3) if exact else divide(energy, 1000):,}"


def _limits(tolerance: Tolerance, code_below: str, code_above: str) -> Limits:
    low, high = scaled(tolerance.low, 3), scaled(tolerance.high, 3)
    return Limits(tolerance.of, low, high, _DIVISOR[tolerance.of], code_below, code_above)


def _compile(bands: tuple[Band, ...]) -> tuple[list[int], list[tuple[Limits, Limits]]]:
    return [band.aq_up_to for band in bands if band.aq_up_to is not None], [
        (_limits(band.inner, "MRE01028", "MRE01029"), _limits(band.outer, "MRE01026", "MRE01027"))
        for band in bands
    ]


class Tolerances:
    def __init__(self, rule_set: RuleSet) -> None:
        self._tables = {key: _compile(bands) for key, bands in rule_set.items()}

    def limits(self, terms: Registration, after: str) -> tuple[Limits, Limits]:
        """The inner and outer limits, for a period that opens with a read of type `after`."""
        tops, bands = self._tables[terms.supply_class, after]
        return bands[bisect_left(tops, terms.aq)]
