"""End user categories, and the SOQ that a category's load factor gives.

A category is written without its LDZ and gas year: SC:E2501BND is category 01BND.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple, Self, TypeVar

from gateway.config.shipped import scotland_2007
from gateway.models.clock import Day, as_date
from gateway.models.reference import LoadFactor, WinterBands
from gateway.models.units import ONE, RATIO_PLACES, divide, scaled
from gateway.rules.calendar import formula_year_basis, gas_year, gas_year_start

_CODE = re.compile(r"(?:([A-Z][A-Z0-9]{1,3}): ?)?E([0-9]{2})([0-9]{2}[A-Z][A-Z0-9]{0,4})")
_SPLIT_BANDS = 2  # the first two are split into domestic and business, and by prepayment


class Euc(NamedTuple):
    """An end user category code, such as SC:E2501BND, in its parts."""

    ldz: str | None
    year: int
    category: str

    @classmethod
    def parse(cls, code: str) -> Self | None:
        """The parts of a code, or None if it does not have this form."""
        found = _CODE.fullmatch(code.upper())
        return cls(ldz=found[1], year=2000 + int(found[2]), category=found[3]) if found else None

    def __str__(self) -> str:
        return f"{f'{self.ldz}:' if self.ldz else ''}E{self.year % 100:02}{self.category}"


@cache
def category_in(code: str | None) -> str | None:
    """The category of a code, without its LDZ and year. None if it is blank or malformed."""
    return euc.category if code and (euc := Euc.parse(code)) else None


def aq_band(aq: int, tops: Sequence[int]) -> int:
    """The AQ's band, counted from 1. `tops` has each band's highest AQ."""
    return bisect_left(tops, aq) + 1


def unsplit(category: str) -> str:
    """The category without its domestic or prepayment letters, for tables that lack them."""
    return category[:3] if category[2] == "B" else category


def is_domestic(aq: int, euc: str | None, marked: int | None, tops: Sequence[int]) -> bool:
    """Whether a point is domestic: by its flag, else its category, else being in band 1."""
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
    """The exact peak day demand in kWh that an AQ and a load factor give."""
    return Fraction(aq * ONE, 365 * load_factor)


def whole_soq(aq: int, load_factor: int) -> int:
    """The peak day demand to the nearest kWh, and at least 1."""
    return (2 * ONE * aq // (365 * load_factor) + 1) >> 1 or 1


class Categories:
    """End user categories, with their load factors and winter bands.

    A gas year with no tables of its own uses the last before it, or else the first loaded.
    """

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
        """The category that an AQ gives. The old code, `was`, stands in for unknown flags."""
        return _derived(bisect_left(self.tops, aq), was, domestic, prepayment)

    def by_winter(self, aq: int, winter_kwh: int, day: Day) -> str | None:
        """The category for a December to March consumption, if the AQ's band goes by that."""
        band = f"{aq_band(aq, self.tops):02}"
        if gas_year(day) == scotland_2007().gas_year and band not in self._limits:
            given = scotland_2007().winter_bands.get(band, ())
            limits = [scaled(limit, RATIO_PLACES) for limit in given]
        else:
            held = self._limits.get(band)
            row = _in_force(held, day) if held else None
            limits = [row.w01, row.w02, row.w03] if row else []
        if not limits:
            return None
        return f"{band}W{bisect_left(limits, Fraction(winter_kwh * ONE, aq)) + 1:02}"

    def _load_factor(self, ldz: str, category: str, day: Day) -> tuple[Euc, int] | None:
        shipped = scotland_2007()
        if (ldz, gas_year(day)) == (shipped.ldz, shipped.gas_year):
            factor = shipped.load_factors.get(name := unsplit(category))
            return (
                (Euc(ldz=ldz, year=shipped.gas_year, category=name), scaled(factor, RATIO_PLACES))
                if factor
                else None
            )
        for name in (category, unsplit(category)):
            if held := self._factors.get(f"{ldz}:{name}"):
                row = _in_force(held, day)
                return Euc(ldz=ldz, year=as_date(row.day).year, category=name), row.factor
        return None

    def soq(self, ldz: str, category: str, aq: int, day: Day) -> int | None:
        """The SOQ that the category's load factor gives, or None if it has none."""
        found = self.load_factor(ldz, category, day)
        return whole_soq(aq, found[1]) if found else None

    def formula_year_soq(self, ldz: str, category: str, aq: int, day: Day) -> int | None:
        """The SOQ to charge on, for a point that had none when its Formula Year was fixed."""
        return self.soq(ldz, category, aq, formula_year_basis(day)) or self.soq(
            ldz, category, aq, day
        )

    @cached_property
    def _factors(self) -> dict[str, list[LoadFactor]]:
        return _by_name(self._load_factors(), lambda row: row.profile)

    @cached_property
    def _limits(self) -> dict[str, list[WinterBands]]:
        return _by_name(self._winter_bands(), lambda row: row.band)


def capacity(
    categories: Categories, ldz: str, category: str, aq: int, was: tuple[int, int | None], day: Day
) -> tuple[str, int | None]:
    """The EUC and the SOQ for a new AQ.

    With no load factor loaded, the SOQ keeps the ratio of `was`, an earlier AQ and SOQ.
    """
    if found := categories.load_factor(ldz, category, day):
        euc, factor = found
        return _code(ldz, euc.category, day), whole_soq(aq, factor)
    old_aq, old_soq = was
    if old_soq == 1:  # it was rounded up, so it has no ratio; no SOQ is below an average day
        return _code(ldz, category, day), whole_soq(aq, ONE)
    return _code(ldz, category, day), old_soq and (divide(old_soq * aq, old_aq) or 1)


@cache
def _code(ldz: str, category: str, day: Day) -> str:
    return str(Euc(ldz, gas_year(day), category))


_Yearly = TypeVar("_Yearly", LoadFactor, WinterBands)


def _by_name(
    rows: Iterable[_Yearly], name_of: Callable[[_Yearly], str]
) -> dict[str, list[_Yearly]]:
    found: dict[str, list[_Yearly]] = {}
    for row in sorted(rows):
        found.setdefault(name_of(row), []).append(row)
    return found


def _in_force(rows: list[_Yearly], day: Day) -> _Yearly:
    start = gas_year_start(gas_year(day))
    return rows[max(bisect_right(rows, start, key=lambda row: row.day) - 1, 0)]
