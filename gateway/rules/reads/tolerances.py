"""The inner (override) and outer (market breaker) tolerances on a period's energy."""

from bisect import bisect_left
from typing import NamedTuple

from gateway.codes import Code
from gateway.config.parameters import Parameters
from gateway.config.rule_sets import Band, RuleSet, Tolerance
from gateway.models.register import Role
from gateway.models.units import Wh, Whole, divide, scaled, unscaled
from gateway.models.verdicts import Rejection

# A bound in thousandths, times its base and the days, is the limit in Wh times this.
_DIVISOR = {"aq": 100 * 365, "soq": 100, "kwh": 1}

_RULES = {
    "aq": "{share:,}% of AQ {base:,} for those days",
    "soq": "{share:,}% of SOQ {base:,} a day",
    "kwh": "{share:,} kWh a day",
}


class Limits(NamedTuple):
    """One tolerance, inner or outer, with its bounds in thousandths."""

    of: str  # what the bounds are measured against: aq, soq or kwh
    low: int
    high: int
    divisor: int
    code_below: str
    code_above: str


class _Broken(NamedTuple):
    """A limit that a period's energy has crossed."""

    code: str
    name: str  # what the explanation calls the limit
    of: str
    bound: int
    base: int  # the AQ, the SOQ or 1


def faces_inner_tolerance(supply_class: int, role: Role, parameters: Parameters) -> bool:
    """Whether a read is tested against the inner tolerance as well as the outer."""
    return supply_class != 3 or role == "check" or parameters.class_3_inner_tolerance


def excess(energy: Whole, *, bound: Whole, divisor: Whole, base: Whole, days: Whole) -> Whole:
    """Positive if a period's energy is above one of a `Limits`' bounds, and negative if below."""
    return energy * divisor - bound * base * days


class Tolerances:
    """A rule set's tolerance tables, by class, type of opening read and AQ band."""

    def __init__(self, rule_set: RuleSet) -> None:
        self._tables = {key: _compile(bands) for key, bands in rule_set.items()}

    def bands(self, supply_class: int, after: str) -> tuple[list[int], list[tuple[Limits, ...]]]:
        """The highest AQ of each band but the last, and each band's outer and inner limits."""
        return self._tables[supply_class, after]

    def breach(
        self, energy: Wh, days: int, supply_class: int, aq: int, soq: int | None, after: str
    ) -> Rejection | None:
        """The rejection for the limit that `broken` finds, with its figures, or None."""
        broken = self.broken(energy, days, supply_class, aq, soq, after)
        return broken and _explained(energy, days or 1, broken)

    def broken(
        self,
        energy: Wh,
        days: int,
        supply_class: int,
        aq: int,
        soq: int | None,
        after: str,
        *,
        inner: bool = True,
    ) -> _Broken | None:
        """The limit that a period's energy crosses, trying the outer tolerance first, or None.

        `after` is the type of the read that opens the period. Limits are inclusive. A negative
        energy is tested by its size, against the upper limits alone.
        """
        tops, bands = self._tables[supply_class, after]
        limits = bands[bisect_left(tops, aq)]
        if not days:  # two reads on one day face only a day's market breaker
            days, limits = 1, limits[:1]
        elif not inner:
            limits = limits[:1]
        size = abs(energy)
        for limit in limits:
            of = limit.of
            base = aq if of == "aq" else (soq or 0) if of == "soq" else 1
            divisor = limit.divisor
            if excess(size, bound=limit.high, divisor=divisor, base=base, days=days) > 0:
                return _Broken(
                    code=limit.code_above, name="the limit", of=of, bound=limit.high, base=base
                )
            shortfall = -excess(size, bound=limit.low, divisor=divisor, base=base, days=days)
            if shortfall > 0 and energy >= 0:
                return _Broken(
                    code=limit.code_below,
                    name="the least allowed",
                    of=of,
                    bound=limit.low,
                    base=base,
                )
        return None


def _explained(energy: Wh, days: int, broken: _Broken) -> Rejection:
    limit = Wh(divide(broken.bound * broken.base * days, _DIVISOR[broken.of]))
    # Whole kWh read best, unless they would make the two figures look the same.
    close = divide(abs(energy), 1000) == divide(limit, 1000)
    rule = _RULES[broken.of].format(share=unscaled(broken.bound, 3, least=0), base=broken.base)
    return Rejection(
        code=broken.code,
        explanation=f"used {_kwh(energy, close)} kWh in {days} day{'s' * (days != 1)}; "
        f"{broken.name} is {_kwh(limit, close)}, {rule}",
        energy=energy,
    )


def _kwh(energy: Wh, exact: bool) -> str:
    return f"{unscaled(energy, 3) if exact else divide(energy, 1000):,}"


def _limits(tolerance: Tolerance, code_below: str, code_above: str) -> Limits:
    low, high = scaled(tolerance.low, 3), scaled(tolerance.high, 3)
    return Limits(
        of=tolerance.of,
        low=low,
        high=high,
        divisor=_DIVISOR[tolerance.of],
        code_below=code_below,
        code_above=code_above,
    )


def _compile(bands: tuple[Band, ...]) -> tuple[list[int], list[tuple[Limits, ...]]]:
    return [band.aq_up_to for band in bands if band.aq_up_to is not None], [
        (
            _limits(band.outer, Code.BELOW_OUTER_TOLERANCE, Code.ABOVE_OUTER_TOLERANCE),
            _limits(band.inner, Code.BELOW_INNER_TOLERANCE, Code.ABOVE_INNER_TOLERANCE),
        )
        for band in bands
    ]
