"""The inner (override) and outer (market breaker) tolerances on a period's energy."""

from bisect import bisect_left

from gateway.config.rule_sets import Band, RuleSet, Tolerance
from gateway.models.units import divide, scaled, unscaled
from gateway.models.verdicts import Rejection

# A bound in thousandths, times its base and the days, is the limit in Wh times this.
_DIVISOR = {"aq": 100 * 365, "soq": 100, "kwh": 1}

_RULES = {
    "aq": "{share:,}% of AQ {base:,} for those days",
    "soq": "{share:,}% of SOQ {base:,} a day",
    "kwh": "{share:,} kWh a day",
}


# What they are of, low, high, the divisor, and the codes for below and above.
_Limits = tuple[str, int, int, int, str, str]
# The code, the limit's name, what it is of, its bound and its base.
_Broken = tuple[str, str, str, int, int]


class Tolerances:
    def __init__(self, rule_set: RuleSet) -> None:
        self._tables = {key: _compile(bands) for key, bands in rule_set.items()}

    def breach(
        self, energy: int, days: int, supply_class: int, aq: int, soq: int | None, after: str
    ) -> Rejection | None:
        broken = self.broken(energy, days, supply_class, aq, soq, after)
        return broken and _explained(energy, days or 1, *broken)

    def broken(
        self, energy: int, days: int, supply_class: int, aq: int, soq: int | None, after: str
    ) -> _Broken | None:
        """Which outer limit a period that opens with a read of type `after` breaks, else which
        inner. Limits are inclusive, and a negative energy's size faces the upper ones alone.
        """
        tops, bands = self._tables[supply_class, after]
        limits = bands[bisect_left(tops, aq)]
        if not days:  # two reads on one day face only a day's market breaker
            days, limits = 1, limits[:1]
        size = abs(energy)
        for of, low, high, divisor, code_below, code_above in limits:
            base = aq if of == "aq" else (soq or 0) if of == "soq" else 1
            used, span = size * divisor, base * days
            if used > high * span:
                return code_above, "the limit", of, high, base
            if used < low * span and energy >= 0:
                return code_below, "the least allowed", of, low, base
        return None


def _explained(
    energy: int, days: int, code: str, name: str, of: str, bound: int, base: int
) -> Rejection:
    limit = divide(bound * base * days, _DIVISOR[of])
    # Whole kWh read best, unless they would make the two figures look the same.
    close = divide(abs(energy), 1000) == divide(limit, 1000)
    rule = _RULES[of].format(share=unscaled(bound, 3, least=0), base=base)
    return Rejection(
        code,
        f"used {_kwh(energy, close)} kWh in {days} day{'s' * (days != 1)}; "
        f"{name} is {_kwh(limit, close)}, {rule}",
        energy,
    )


def _kwh(energy: int, exact: bool) -> str:
    return f"{unscaled(energy, 3) if exact else divide(energy, 1000):,}"


def _limits(tolerance: Tolerance, code_below: str, code_above: str) -> _Limits:
    low, high = scaled(tolerance.low, 3), scaled(tolerance.high, 3)
    return tolerance.of, low, high, _DIVISOR[tolerance.of], code_below, code_above


def _compile(bands: tuple[Band, ...]) -> tuple[list[int], list[tuple[_Limits, ...]]]:
    return [band.aq_up_to for band in bands if band.aq_up_to is not None], [
        (_limits(band.outer, "MRE01026", "MRE01027"), _limits(band.inner, "MRE01028", "MRE01029"))
        for band in bands
    ]
