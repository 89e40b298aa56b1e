"""What the register holds about one supply point."""

from datetime import date
from typing import Any

from gateway.errors import GatewayError
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import Device, Membership, Read, Registration, SupplyPoint
from gateway.models.units import as_conversion_factor, as_factor, as_kwh, as_m3, unscaled
from gateway.rules import identity
from gateway.rules.apportioning import daily_energy
from gateway.rules.calendar import formula_year_basis
from gateway.rules.energy import reading_units
from gateway.rules.periods import volume_of
from gateway.rules.primes import netted_energy
from gateway.service.home import Home
from gateway.store import audit
from gateway.store.adjustments import adjustments_of
from gateway.store.register import whole_points
from gateway.store.rulebook import open_rulebook
from gateway.store.spans import memberships, sub_meters
from gateway.writers.items import in_place


def enquire(home: Home, mprn: int, *, daily: bool = False) -> dict[str, Any]:
    with home.database.reading() as connection:
        point = whole_points(connection, [mprn]).points.get(mprn)
        if point is None:
            raise GatewayError(str(identity.unknown_point(mprn)))
        links = sub_meters(connection, mprn)
        subs = [link for link in links if link.prime == mprn]
        sub_points = whole_points(connection, [sub.mprn for sub in subs]).points
        joined = memberships(connection, mprn)
        adjustments = adjustments_of(connection, mprn)
        names = {i: audit.by_id(connection, i).name for i in {r.file_id for r in point.reads}}
        today = max(home.clock.today(), point.registrations[0].start)
        demand = open_rulebook(connection, home.settings, today, 0).demand
        terms, basis = point.terms_on(today), formula_year_basis(today)
        fixed = point.terms_on(basis)
        soqs = [
            t.soq or demand.soq_of(point, max(t.start, day))
            for t, day in ((terms, today), (fixed, basis))
        ]
        days = list(daily_energy(point, demand.shape)) if daily else None
        taken = {
            at: {day: wh for day, wh, _ in daily_energy(sub, demand.shape)}
            for at, sub in sub_points.items()
        }
    found: dict[str, Any] = {
        "mprn": mprn,
        **_terms(terms),
        "soq": soqs[0],
        "formula_year": {"aq": fixed.aq, "soq": soqs[1]},
        "ldz": point.site.ldz,
        "network": point.site.network,
        "meter": _in_place(point.meters, today),
        "converter": _in_place(point.converters, today),
        "project": _project(home, joined, today),
        "registrations": [_registration(terms) for terms in point.registrations],
        "ratchets": [
            {
                "date": as_date(r.day),
                "old_soq": r.old_soq,
                "new_soq": r.new_soq,
                "levied": bool(r.levied),
            }
            for r in point.ratchets
        ],
        "meters": [_device(meter) for meter in point.meters],
        "reads": [described_read(point, read, names[read.file_id]) for read in point.reads],
    }
    found["sub_meters"] = [
        {
            "prime": link.prime,
            "sub": link.mprn,
            "start": as_date(link.start),
            "end": _last_day(link.until),
        }
        for link in links
    ]
    found["adjustments"] = [
        {
            "start": as_date(since),
            "end": as_date(day),
            "reason": reason,
            "volume": unscaled(volume, 3),
        }
        for since, day, reason, volume in adjustments
    ]
    if subs:
        for shown, read in zip(found["reads"], point.reads, strict=True):
            netted = netted_energy(read, subs, taken)
            shown["netted_energy_kwh"] = None if netted is None else as_kwh(netted)
    if days is not None:
        found["days"] = [
            {"date": as_date(day), "energy_kwh": as_kwh(energy), "apportioned": apportioned}
            for day, energy, apportioned in days
        ]
    return found


def _project(home: Home, joined: list[Membership], today: Day) -> dict[str, Any] | None:
    """The latest that the point has joined, else the first that it is to join."""
    if not joined:
        return None
    member = next((m for m in reversed(joined) if m.start <= today), joined[0])
    project = home.settings.project(member.project)
    return {
        "name": project.name,
        "indicator": member.project,
        "start": as_date(member.start),
        "end": _last_day(member.until),
        "active": member.start <= today < member.until and project.is_active(as_date(today)),
    }


def _registration(terms: Registration) -> dict[str, Any]:
    return {"start": as_date(terms.start), "end": _last_day(terms.until), **_terms(terms)}


def _terms(terms: Registration) -> dict[str, Any]:
    return {
        "shipper": terms.shipper,
        "supplier": terms.supplier,
        "class": terms.supply_class,
        "read_frequency": terms.read_frequency,
        "category": terms.category,
        "aq": terms.aq,
        "soq": terms.soq,
        "euc": terms.euc,
    }


def _in_place(devices: tuple[Device, ...], today: Day) -> dict[str, Any] | None:
    device = in_place(devices, today)
    return _device(device) if device else None


def _device(device: Device) -> dict[str, Any]:
    return {
        "serial": device.serial,
        "manufacturer": device.manufacturer,
        "model": device.model,
        "dials": device.dials,
        "units": device.units,
        "multiplication_factor": as_factor(device.multiplication_factor),
        "conversion_factor": as_conversion_factor(device.conversion_factor),
        "reading_units": reading_units(device.units, device.multiplication_factor),
        "installed": as_date(device.installed),
        "removed": _unless_open(device.removed),
    }


def _last_day(until: Day) -> date | None:
    return None if until == FOREVER else as_date(until - 1)


def _unless_open(day: Day) -> date | None:
    return None if day == FOREVER else as_date(day)


def described_read(point: SupplyPoint, read: Read, file_name: str) -> dict[str, Any]:
    meter, converter, volume = (
        point.meter_of(read),
        point.converter_of(read),
        volume_of(point, read),
    )
    return {
        "date": as_date(read.day),
        "reading": str(read.reading).zfill(meter.dials),
        "type": read.type,
        "volume_m3": None if volume is None else as_m3(volume),
        "energy_kwh": None if read.energy is None else as_kwh(read.energy),
        "role": read.role,
        "serial": meter.serial,
        "round_the_clock": read.round_the_clock,
        "corrected_reading": str(read.corrected).zfill(converter.dials) if converter else None,
        "adjusted": read.adjusted is not None,
        "overridden": bool(read.overridden),
        "file": file_name,
        "line": read.line,
    }
