"""One connection's charges within one month. Quotations and invoices both come from here."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gateway.models.clock import as_date
from gateway.models.duos import KVA_PLACES, KWH_PLACES, DuosLine, Metering
from gateway.models.units import unscaled
from gateway.rules.duos.charges import UNIT_BANDS
from gateway.rules.duos.identity import listed, llfc_key
from gateway.rules.duos.schedules import NoTariffError, Priced, Schedules
from gateway.rules.duos.series import Held, Summed, Values, summed
from gateway.rules.duos.time_bands import TimeBands


class _Spell(NamedTuple):
    """MPANs that are billed together, over days on which nothing about them changes."""

    supplier: str
    priced: Priced
    mpans: tuple[int, ...]
    capacity: int  # KVA_PLACES
    llfc: str
    days: range


class Volume(NamedTuple):
    supplier: str
    export: bool
    kwh: Decimal
    with_losses: Decimal | None  # if the loss factors are known
    estimated: int  # half hours


@dataclass
class Bill:
    lines: list[DuosLine] = field(default_factory=list)
    # Each with its supplier. A fault left something out, and a gap was billed as nothing.
    faults: list[tuple[str, str]] = field(default_factory=list)
    gaps: list[tuple[str, str]] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    volumes: list[Volume] = field(default_factory=list)


@dataclass(frozen=True)
class SiteBiller:
    schedules: Schedules
    reactive_percent: int
    loss_factor: Decimal | None = None  # in place of the schedule's

    def bill(
        self, terms: Sequence[Metering], days: range, held: Held, month: range | None = None
    ) -> Bill:
        """Exceeded capacity runs for all of `month` if given, else for the supplier's days."""
        bill = Bill()
        spells = self._spells(terms, days, bill)
        excess: dict[tuple[str, bool], Decimal] = {}
        for spell in spells:
            export = spell.priced.tariff.export
            found = summed(held, spell.mpans, spell.days, self.reactive_percent, export=export)
            bill.gaps += ((spell.supplier, gap) for gap in found.gaps)
            if note := spell.priced.schedule.note:
                bill.notes.append((spell.supplier, note))
            bill.lines += self._lines(terms[0].connection, spell, self._quantities(spell, found))
            bill.volumes.append(
                Volume(
                    spell.supplier,
                    export,
                    _kwh(found.active),
                    self._with_losses(spell, found.active),
                    found.estimated,
                )
            )
            if spell.capacity:
                over = _greatest_kva(found) - unscaled(spell.capacity, KVA_PLACES)
                excess[spell.supplier, export] = max(
                    excess.get((spell.supplier, export), over), over
                )
        for spell in spells:
            if (over := excess.get((spell.supplier, spell.priced.tariff.export), Decimal())) > 0:
                whole = spell._replace(days=_widened(spell.days, days, month or days))
                kva_days = round(over * len(whole.days), KWH_PLACES)
                bill.lines += self._lines(terms[0].connection, whole, [("exceeded", kva_days)])
        return bill

    def _spells(self, terms: Sequence[Metering], days: range, bill: Bill) -> list[_Spell]:
        changes = (*self.schedules.changes, *(day for row in terms for day in row[1:3]))
        spells: list[_Spell] = []
        for first, until in pairwise(
            sorted({days.start, days.stop, *filter(days.__contains__, changes)})
        ):
            groups: dict[tuple[str, Priced], list[Metering]] = {}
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
                    spells,
                    _Spell(
                        supplier,
                        priced,
                        mpans,
                        max(given) if needed else 0,
                        rows[0].llfc,
                        range(first, until),
                    ),
                )
        return spells

    def _quantities(self, spell: _Spell, found: Summed) -> Iterator[tuple[str, Decimal]]:
        tariff, days = spell.priced.tariff, len(spell.days)
        # An EHV site's fixed charge is for the site, and any other for each MPAN.
        yield "fixed", Decimal(days * (1 if tariff.bands == "ehv" else len(spell.mpans)))
        masks = _masks(spell.priced.bands, spell.days)
        for band in filter(masks.__contains__, UNIT_BANDS):
            yield band, _kwh(found.active[masks[band]])
        yield "capacity", unscaled(spell.capacity * days, KVA_PLACES)
        over = np.maximum(found.reactive - self.reactive_percent * found.active, 0)
        yield "reactive", _kwh(over[found.active > 0]) / 100

    @staticmethod
    def _lines(
        site: str, spell: _Spell, quantities: Iterable[tuple[str, Decimal]]
    ) -> Iterator[DuosLine]:
        schedule, tariff = spell.priced.schedule, spell.priced.tariff
        for charge, quantity in quantities:
            if charge in tariff.rates:
                yield DuosLine(
                    *(spell.supplier, site, schedule.publisher, tariff.name),
                    f"export {charge}" if tariff.export else charge,
                    *(spell.days[0], spell.days[-1], quantity, tariff.rates[charge]),
                )

    def _with_losses(self, spell: _Spell, active: Values) -> Decimal | None:
        if self.loss_factor:
            return _kwh(active) * self.loss_factor
        schedule = spell.priced.schedule
        llfcs = {llfc_key(spell.llfc)} if spell.llfc else listed(spell.priced.tariff.llfcs)
        # Site-specific factors come after the generic ones.
        found = [row for row in schedule.losses if llfcs & listed(row.llfcs)]
        if not found or (not spell.llfc and any(row.factors != found[0].factors for row in found)):
            return None
        masks = _masks(self.schedules.bands(schedule, "losses"), spell.days)
        if not masks.keys() <= found[-1].factors.keys():
            return None
        return sum(
            (_kwh(active[mask]) * found[-1].factors[band] for band, mask in masks.items()),
            Decimal(),
        )


def _extend(spells: list[_Spell], new: _Spell) -> None:
    for at, spell in enumerate(spells):
        if spell[:-1] == new[:-1] and spell.days.stop == new.days.start:
            spells[at] = spell._replace(days=range(spell.days.start, new.days.stop))
            return
    spells.append(new)


def _widened(own: range, days: range, month: range) -> range:
    return range(
        month.start if own.start == days.start else own.start,
        month.stop if own.stop == days.stop else own.stop,
    )


@lru_cache(200)
def _masks(bands: TimeBands, days: range) -> dict[str, NDArray[np.bool_]]:
    names = np.array([band or "" for day in days for band in bands.on(day)])
    return {band: names == band for band in dict.fromkeys((*bands.names, *names.tolist()))}


def _kwh(values: Values) -> Decimal:
    return unscaled(sum(values.tolist()), KWH_PLACES)


def _greatest_kva(found: Summed) -> Decimal:
    """Only half hours with active power count. A float finds the greatest, which is then exact."""
    at = int(np.argmax(np.hypot(found.active * 100.0, found.reactive) * (found.active > 0)))
    active, reactive = int(found.active[at]) * 100, int(found.reactive[at])
    return (
        2 * Decimal(active**2 + reactive**2).sqrt().scaleb(-KWH_PLACES - 2) if active else Decimal()
    )
