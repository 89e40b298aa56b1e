"""One connection's charges within one month. Quotations and invoices both come from here."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gateway.duos.rules.charges import UNIT_BANDS
from gateway.duos.rules.distributors import mismatch
from gateway.duos.rules.identity import listed, llfc_key
from gateway.duos.rules.schedules import NoTariffError, ScheduledTariff, Schedules, name_key
from gateway.duos.rules.series import HalfHoursByKey, Summed, Values, summed
from gateway.duos.rules.time_bands import TimeBands
from gateway.models.clock import Days, as_date, days_from
from gateway.models.duos import KVA_PLACES, KWH_PLACES, DuosLine, Metering
from gateway.models.units import unscaled


class _ChargePeriod(NamedTuple):
    """MPANs that are billed together, over days on which nothing about them changes."""

    supplier: str
    priced: ScheduledTariff
    mpans: tuple[int, ...]
    capacity: int  # KVA_PLACES
    llfc: str
    days: Days


class Volume(NamedTuple):
    """The energy that a connection imported or exported in one charge period."""

    supplier: str
    export: bool
    kwh: Decimal
    with_losses: Decimal | None  # if the loss factors are known
    estimated: int  # half hours


@dataclass
class Bill:
    """A connection's lines for some days, with what went wrong in working them out."""

    lines: list[DuosLine] = field(default_factory=list)
    # Each message is paired with its supplier. A fault means that some days were not billed.
    # A gap is a run of missing half hours, which were billed as zero. A mismatch is an MPAN
    # that was billed from another distributor's schedule.
    faults: list[tuple[str, str]] = field(default_factory=list)
    gaps: list[tuple[str, str]] = field(default_factory=list)
    mismatches: list[tuple[str, str]] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    volumes: list[Volume] = field(default_factory=list)


@dataclass(frozen=True)
class SiteBiller:
    """Bills half-hourly metered connections from the schedules of charges."""

    schedules: Schedules
    reactive_percent: int
    loss_factor: Decimal | None = None  # in place of the schedule's

    def bill(
        self, terms: Sequence[Metering], days: Days, held: HalfHoursByKey, month: Days | None = None
    ) -> Bill:
        """Bills one connection for `days`, which must lie within one month.

        Exceeded capacity is charged for all of `month` if given, else for the supplier's days.
        """
        bill = Bill()
        periods = self._charge_periods(terms, days, bill)
        excess: dict[tuple[str, bool], Decimal] = {}
        for period in periods:
            export = period.priced.tariff.export
            found = summed(held, period.mpans, period.days, self.reactive_percent, export=export)
            bill.gaps += ((period.supplier, gap) for gap in found.gaps)
            for mpan in period.mpans:
                if warning := mismatch(mpan, period.priced.schedule.publisher):
                    bill.mismatches.append((period.supplier, warning))
            if note := period.priced.schedule.note:
                bill.notes.append((period.supplier, note))
            bill.lines += self._lines(terms[0].connection, period, self._quantities(period, found))
            bill.volumes.append(
                Volume(
                    supplier=period.supplier,
                    export=export,
                    kwh=_kwh(found.active),
                    with_losses=self._with_losses(period, found.active, bill),
                    estimated=found.estimated,
                )
            )
            if period.capacity:
                over = _greatest_kva(found) - unscaled(period.capacity, KVA_PLACES)
                excess[period.supplier, export] = max(
                    excess.get((period.supplier, export), over), over
                )
        for period in periods:
            if (over := excess.get((period.supplier, period.priced.tariff.export), Decimal())) > 0:
                whole = period._replace(days=_widened(period.days, days, month or days))
                kva_days = round(over * len(whole.days), KWH_PLACES)
                bill.lines += self._lines(terms[0].connection, whole, [("exceeded", kva_days)])
        return bill

    def _charge_periods(
        self, terms: Sequence[Metering], days: Days, bill: Bill
    ) -> list[_ChargePeriod]:
        changes = (*self.schedules.changes, *(day for row in terms for day in (row.day, row.until)))
        periods: list[_ChargePeriod] = []
        for first, until in pairwise(
            sorted({days.start, days.stop, *(day for day in changes if day in days)})
        ):
            groups: dict[tuple[str, ScheduledTariff], list[Metering]] = {}
            current = [row for row in terms if row.day <= first < row.until]
            for row in current:
                try:
                    priced = self.schedules.find(
                        first, row.llfc, row.tariff, row.distributor, [row.mpan]
                    )
                    groups.setdefault((row.supplier, priced), []).append(row)
                except NoTariffError as error:
                    bill.faults.append(
                        (row.supplier, f"MPAN {row.mpan} from {as_date(first)}: {error}")
                    )
            for (supplier, priced), rows in groups.items():
                name, rates = "mec" if priced.tariff.export else "mic", priced.tariff.rates
                given = {getattr(row, name) for row in current} - {0}
                needed = "capacity" in rates or "exceeded" in rates
                if needed and len(given) != 1:
                    cause = "its connection's MPANs differ in their" if given else "it needs its"
                    place = f"MPAN {rows[0].mpan} from {as_date(first)}"
                    bill.faults.append(
                        (
                            supplier,
                            (
                                f"{place}: {priced.tariff.name} has a capacity "
                                f"charge, and {cause} {name.upper()}"
                            ),
                        )
                    )
                    continue
                mpans = tuple(sorted(row.mpan for row in rows))
                _extend(
                    periods,
                    _ChargePeriod(
                        supplier=supplier,
                        priced=priced,
                        mpans=mpans,
                        capacity=max(given) if needed else 0,
                        llfc=rows[0].llfc,
                        days=days_from(first, until),
                    ),
                )
        return periods

    def _quantities(self, period: _ChargePeriod, found: Summed) -> Iterator[tuple[str, Decimal]]:
        tariff, days = period.priced.tariff, len(period.days)
        # An EHV site's fixed charge is for the site, and any other for each MPAN.
        yield "fixed", Decimal(days * (1 if tariff.bands == "ehv" else len(period.mpans)))
        masks = _masks(period.priced.bands, period.days)
        for band in filter(masks.__contains__, UNIT_BANDS):
            yield band, _kwh(found.active[masks[band]])
        yield "capacity", unscaled(period.capacity * days, KVA_PLACES)
        over = np.maximum(found.reactive - self.reactive_percent * found.active, 0)
        yield "reactive", _kwh(over[found.active > 0]) / 100

    @staticmethod
    def _lines(
        site: str, period: _ChargePeriod, quantities: Iterable[tuple[str, Decimal]]
    ) -> Iterator[DuosLine]:
        schedule, tariff = period.priced.schedule, period.priced.tariff
        for charge, quantity in quantities:
            if charge in tariff.rates:
                yield DuosLine(
                    supplier=period.supplier,
                    site=site,
                    publisher=schedule.publisher,
                    tariff=tariff.name,
                    charge=f"export {charge}" if tariff.export else charge,
                    first=period.days[0],
                    last=period.days[-1],
                    quantity=quantity,
                    rate=tariff.rates[charge],
                )

    def _with_losses(self, period: _ChargePeriod, active: Values, bill: Bill) -> Decimal | None:
        if self.loss_factor:
            return _kwh(active) * self.loss_factor
        schedule = period.priced.schedule
        llfcs = {llfc_key(period.llfc)} if period.llfc else listed(period.priced.tariff.llfcs)
        # Site-specific factors come after the generic ones.
        found = [row for row in schedule.losses if llfcs & listed(row.llfcs)]
        site = name_key(re.sub(" (import|export)$", "", period.priced.tariff.name))
        found = [row for row in found if name_key(row.name) == site] or found
        if not found or (not period.llfc and any(row.factors != found[0].factors for row in found)):
            return None
        if cause := found[-1].unusable:
            note = f"{period.priced.tariff.name} has no loss-adjusted volume: {cause}"
            bill.notes.append((period.supplier, note))
            return None
        masks = _masks(self.schedules.bands(schedule, "losses"), period.days)
        if not masks.keys() <= found[-1].factors.keys():
            return None
        return sum(
            (_kwh(active[mask]) * found[-1].factors[band] for band, mask in masks.items()),
            Decimal(),
        )


def _extend(periods: list[_ChargePeriod], new: _ChargePeriod) -> None:
    """Adds a period, joining it to the one that it continues if only their days differ."""
    for at, period in enumerate(periods):
        if period.days.stop == new.days.start and period._replace(days=new.days) == new:
            periods[at] = period._replace(days=days_from(period.days.start, new.days.stop))
            return
    periods.append(new)


def _widened(own: Days, days: Days, month: Days) -> Days:
    """Extends `own` to the month's start or end, on each side where it reaches that of `days`."""
    return days_from(
        month.start if own.start == days.start else own.start,
        month.stop if own.stop == days.stop else own.stop,
    )


@lru_cache(200)
def _masks(bands: TimeBands, days: Days) -> dict[str, NDArray[np.bool_]]:
    names = np.array([band or "" for day in days for band in bands.on(day)])
    return {band: names == band for band in dict.fromkeys((*bands.names, *names.tolist()))}


def _kwh(values: Values) -> Decimal:
    return unscaled(sum(values.tolist()), KWH_PLACES)


def _greatest_kva(found: Summed) -> Decimal:
    """The peak apparent power among half hours with active power.

    Floats only choose the half hour. Its value is then calculated in decimals.
    """
    at = int(np.argmax(np.hypot(found.active * 100.0, found.reactive) * (found.active > 0)))
    active, reactive = int(found.active[at]) * 100, int(found.reactive[at])
    return (
        2 * Decimal(active**2 + reactive**2).sqrt().scaleb(-KWH_PLACES - 2) if active else Decimal()
    )
