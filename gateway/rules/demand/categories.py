"""End user categories, and the SOQ that a category's load factor gives.

A category is written without its LDZ and gas year: SC:E2501BND is category 01BND.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple, Self

from gateway.config.shipped import scotland_2007
from gateway.models.clock import Day, as_date
from gateway.models.reference import LoadFactor, WinterBands
from gateway.models.units import ONE, RATIO_PLACES, scaled
from gateway.rules.calendar import formula_year_basis, gas_year, gas_year_start

_CODE = re.compile(r"(?:([A-Z][A-Z0-9]{1,3}): ?)?E([0-9]{2})([0-9]{2}[A-Z][A-Z0-9]{0,4})")
_SPLIT_BANDS = 2  # the first two are split into domestic and business, and by prepayment


class Euc(NamedTuple):
    ldz: str | None
    year: int
    category: str

    @classmethod
    def parse(cls, code: str) -> Self | None:
        found = _CODE.fullmatch(code.upper())
        return cls(found[1], 2000 + int(found[2]), found[3]) if found else None

    def __str__(self) -> str:
        return f"{f'{self.ldz}:' if self.ldz else ''}E{self.year % 100:02}{self.category}"


@cache
def category_in(code: str | None) -> str | None:
    return euc.category if code and (euc := Euc.parse(code)) else None


def aq_band(aq: int, tops: Sequence[int]) -> int:
    """Counted from 1. A band includes its top."""
    return bisect_left(tops, aq) + 1


def unsplit(category: str) -> str:
    """What stands for a domestic or business category in tables that have no such split."""
    return category[:3] if category[2] == "B" else category


def is_domestic(aq: int, euc: str | None, marked: int | None, tops: Sequence[int]) -> bool:
    return _is_domestic(aq_band(aq, tops), euc, marked)


def _is_domestic(band: int, euc: str | None, marked: int | None) -> bool:
    """As the point is marked, else as its category says, else if it is in the first band."""
    if marked is not None:
        return bool(marked)
    split = (category_in(euc) or "")[3:]
    return split in ("ND", "PD") if split in ("ND", "PD", "NI", "PI") else band == 1


@cache
def _derived(below: int, was: str | None, domestic: int | None, prepayment: int | None) -> str:
    if (band := below + 1) > _SPLIT_BANDS:
        return f"{band:02}B"
    prepaid = (category_in(was) or "")[3:4] == "P" if prepayment is None else prepayment
    return f"{band:02}B{'NP'[prepaid]}{'ID'[_is_domestic(band, was, domestic)]}"


def peak_day(aq: int, load_factor: int) -> Fraction:
    return Fraction(aq * ONE, 365 * load_factor)


def whole_soq(aq: int, load_factor: int) -> int:
    return (2 * ONE * aq // (365 * load_factor) + 1) >> 1 or 1


class Categories:
    """A gas year with no tables of its own uses the last before it, or else the first loaded."""

    def __init__(
        self,
        tops: Sequence[int],
        load_factors: Callable[[], Iterable[LoadFactor]] = tuple,
        winter_bands: Callable[[], Iterable[WinterBands]] = tuple,
    ) -> None:
        self.tops = tops
        self._load_factors, self._winter_bands = load_factors, winter_bands
        self.load_factor = cache(self._load_factor)

    def of(self, aq: int, euc: str | None, domestic: int | None, prepayment: int | None) -> str:
        """The registered category, else the one that the AQ gives."""
        return category_in(euc) or _derived(bisect_left(self.tops, aq), None, domestic, prepayment)

    def derived(
        self, aq: int, was: str | None, domestic: int | None, prepayment: int | None
    ) -> str:
        return _derived(bisect_left(self.tops, aq), was, domestic, prepayment)

    def by_winter(self, aq: int, winter_kwh: int, day: Day) -> str | None:
        """The category for a December to March consumption, if the AQ's band goes by that."""
        band = f"{aq_band(aq, self.tops):02}"
        if gas_year(day) == scotland_2007().gas_year and band not in self._limits:
            given = scotland_2007().winter_bands.get(band, ())
            limits = [scaled(limit, RATIO_PLACES) for limit in given]
        else:
            held = self._limits.get(band)
            limits = list(_in_force(held, day)[2:5]) if held else []
        if not limits:
            return None
        return f"{band}W{bisect_left(limits, Fraction(winter_kwh * ONE, aq)) + 1:02}"

    def _load_factor(self, ldz: str, category: str, day: Day) -> tuple[Euc, int] | None:
        shipped = scotland_2007()
        if (ldz, gas_year(day)) == (shipped.ldz, shipped.gas_year):
            factor = shipped.load_factors.get(name := unsplit(category))
            return (
                (Euc(ldz, shipped.gas_year, name), scaled(factor, RATIO_PLACES)) if factor else None
            )
        for name in (category, unsplit(category)):
            if held := self._factors.get(f"{ldz}:{name}"):
                row = _in_force(held, day)
                return Euc(ldz, as_date(row[1]).year, name), row[2]
        return None

    def soq(self, ldz: str, category: str, aq: int, day: Day) -> int | None:
        found = self.load_factor(ldz, category, day)
        return whole_soq(aq, found[1]) if found else None

    def formula_year_soq(self, ldz: str, category: str, aq: int, day: Day) -> int | None:
        """For a point that had no SOQ of its own when its Formula Year values were fixed."""
        return self.soq(ldz, category, aq, formula_year_basis(day)) or self.soq(
            ldz, category, aq, day
        )

    @cached_property
    def _factors(self) -> dict[str, list["_Yearly"]]:
        return _by_name(self._load_factors())

    @cached_property
    def _limits(self) -> dict[str, list["_Yearly"]]:
        return _by_name(self._winter_bands())


_Yearly = LoadFactor | WinterBands


def _by_name(rows: Iterable[_Yearly]) -> dict[str, list[_Yearly]]:
    found: dict[str, list[_Yearly]] = {}
    for row in sorted(rows):
        found.setdefault(row[0], []).append(row)
    return found


def _in_force(rows: list[_Yearly], day: Day) -> _Yearly:
    start = gas_year_start(gas_year(day))
    return rows[max(bisect_right(rows, start, key=lambda row: row[1]) - 1, 0)]
