"""What the register holds about one supply point."""

from datetime import date
from decimal import Decimal
from typing import Any, NotRequired

from typing_extensions import TypedDict

from gateway.errors import GatewayError
from gateway.flatfile.code_lookup import explain
from gateway.home import Home
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import (
    UNKNOWN_PARTY,
    CheckRead,
    Device,
    Membership,
    Read,
    Registration,
    SupplyPoint,
)
from gateway.models.units import as_conversion_factor, as_factor, as_kwh, as_m3, unscaled
from gateway.operations.period_cvs import cv_warnings, period_cvs
from gateway.rules import identity
from gateway.rules.apportioning import daily_energy
from gateway.rules.calendar import formula_year_basis
from gateway.rules.metering.energy import reading_units
from gateway.rules.metering.periods import volume_of
from gateway.rules.metering.primes import netted_energy
from gateway.rules.reads.check_reads import drift
from gateway.rules.registration.terms import withdrawals
from gateway.shipper.mirror.queries import notes_on
from gateway.store.adjustments import adjustments_of
from gateway.store.operations import audit, history
from gateway.store.operations.corrections import corrections_of
from gateway.store.reference import cv_by_day
from gateway.store.register import whole_points
from gateway.store.rule_context import open_rule_context
from gateway.store.spans import memberships, sub_meters
from gateway.writers.items import in_place

_MOST_REJECTIONS = 100


class DescribedRead(TypedDict):
    """A read as `enquire` and `export` show it."""

    date: date
    reading: str
    type: str
    volume_m3: Decimal | None
    energy_kwh: Decimal | None
    role: str
    serial: str
    round_the_clock: int | None
    corrected_reading: str | None
    adjusted: bool
    overridden: bool
    file: str
    line: int
    netted_energy_kwh: NotRequired[Decimal | None]  # only for a prime meter


def enquire(home: Home, mprn: int, *, daily: bool = False) -> dict[str, Any]:
    """Returns a supply point's terms, devices, reads and rejections; with `daily`, days' energy."""
    with home.database.reading() as connection:
        point = whole_points(connection, [mprn]).points.get(mprn)
        if point is None:
            raise GatewayError(str(identity.unknown_point(mprn)))
        links = sub_meters(connection, mprn)
        subs = [link for link in links if link.prime == mprn]
        sub_points = whole_points(connection, [sub.mprn for sub in subs]).points
        joined = memberships(connection, mprn)
        adjustments = adjustments_of(connection, mprn)
        corrections = corrections_of(connection, mprn)
        names = audit.names_of(connection, {read.file_id for read in point.reads})
        known = [terms for terms in point.registrations if terms.shipper != UNKNOWN_PARTY]
        today = max(home.clock.today(), (known or point.registrations)[0].start)
        notes = notes_on(connection, mprn) if home.settings.is_shipper else None
        rules = open_rule_context(connection, home.settings, today, 0)
        demand = rules.demand
        cvs = period_cvs(point, rules.cv, cv_by_day(connection, point.site.ldz))
        rejections = history.rejections_of_point(connection, mprn, _MOST_REJECTIONS)
        rejection_count = history.count_rejections_of_point(connection, mprn)
        terms, basis = point.terms_on(today), formula_year_basis(today)
        fixed = point.terms_on(basis)
        soq = terms.soq or demand.soq_of(point, max(terms.start, today))
        estimated_soq = demand.soq_of(point, max(fixed.start, basis))
        fixed_soq = fixed.soq or estimated_soq
        if fixed.supply_class < 3 <= terms.supply_class:  # a nominated SOQ ends with its class
            fixed_soq = estimated_soq or terms.soq or fixed_soq
        days = list(daily_energy(point, demand.shape)) if daily else None
        sub_energy = {
            at: {day: wh for day, wh, _ in daily_energy(sub, demand.shape)}
            for at, sub in sub_points.items()
        }
    found: dict[str, Any] = {
        "mprn": mprn,
        **_terms(terms),
        "soq": soq,
        "formula_year": {"aq": fixed.aq, "soq": fixed_soq},
        "ldz": point.site.ldz,
        "network": point.site.network,
        "meter": _in_place(point.meters, today),
        "converter": _in_place(point.converters, today),
        "project": _project(home, joined, today),
        "registrations": [_registration(terms) for terms in known],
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
        "reads": [
            {**described_read(point, read, names[read.file_id]), **cv}
            for read, cv in zip(point.reads, cvs, strict=True)
        ],
        "warnings": cv_warnings(cvs, point.site.ldz, rules.parameters.default_cv),
        "rejections": [_rejection(home, rejection) for rejection in rejections],
        "rejection_count": rejection_count,
    }
    found |= _status(point, today)
    found["sub_meters"] = [
        {
            "prime": link.prime,
            "sub": link.mprn,
            "start": as_date(link.start),
            "end": _last_day(link.until),
        }
        for link in links
    ]
    if notes is not None:  # a restatement withdraws an adjustment from the mirror's reads
        adjusted = {read.day for read in point.reads if read.adjusted is not None}
        adjustments = [
            (since, day, why, m3) for since, day, why, m3 in adjustments if day in adjusted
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
    found["check_reads"] = [_check_read(point, check) for check in point.check_reads]
    found["corrections"] = [correction._asdict() for correction in corrections]
    if notes is not None:
        found["notes"] = [
            {"file": name, "line": record.line, "state": record.state, "text": record.reason}
            for record, name in notes
        ]
    if subs:
        for shown, read in zip(found["reads"], point.reads, strict=True):
            netted = netted_energy(read, subs, sub_energy)
            shown["netted_energy_kwh"] = None if netted is None else as_kwh(netted)
    if days is not None:
        found["days"] = [
            {"date": as_date(day), "energy_kwh": as_kwh(energy), "apportioned": apportioned}
            for day, energy, apportioned in days
        ]
    return found


def _rejection(home: Home, rejection: history.PointRejection) -> dict[str, Any]:
    code = explain(rejection.code, home.catalogue.codes)
    return {
        "date": rejection.recorded_at.date(),
        "read_date": rejection.day and as_date(rejection.day),
        "file": rejection.file,
        "file_id": rejection.file_id,
        "line": rejection.line,
        "code": rejection.code,
        "meaning": code.meaning,
        "advice": code.advice,
        "explanation": rejection.explanation,
    }


def _status(point: SupplyPoint, today: Day) -> dict[str, Any]:
    """Whether the point is live, its confirmation, and any withdrawal that holds or is to come."""
    terms = point.terms_on(today)
    ending = next((w for w in withdrawals(point) if w.day > terms.start), None)
    status = "live" if in_place(point.meters, today) else "no meter"
    removed = [meter.removed for meter in point.meters if meter.removed <= today]
    isolated = max(removed) if removed and status == "no meter" else None
    found: dict[str, Any] = {
        "status": "isolated" if isolated else status,
        "isolated_on": isolated and as_date(isolated),
        "withdrawn_from": ending and as_date(ending.day),
        "withdrawal_reference": ending and ending.reference,
        "confirmation_date": as_date(terms.confirmed_from),
        "confirmation_reference": terms.confirmation,
    }
    if terms.until <= today:
        found |= {"status": "withdrawn", "shipper": None, "supplier": None}
    if terms.until <= today or terms.shipper == UNKNOWN_PARTY:
        found |= {"confirmation_date": None, "confirmation_reference": None}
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


def _check_read(point: SupplyPoint, check: CheckRead) -> dict[str, Any]:
    """The drift is in the meter's units, and is how far the derived read is ahead."""
    derived, units = drift(point, check) or (None, None)
    return {
        "date": as_date(check.day),
        "reading": str(check.reading).zfill(point.meters[check.meter - 1].dials),
        "derived_read_date": derived and as_date(derived.day),
        "drift": units,
    }


def _registration(terms: Registration) -> dict[str, Any]:
    return {"start": as_date(terms.start), "end": _last_day(terms.until), **_terms(terms)}


def _terms(terms: Registration) -> dict[str, Any]:
    return {
        "shipper": terms.shipper or None,
        "supplier": terms.supplier or None,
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


def described_read(point: SupplyPoint, read: Read, file_name: str) -> DescribedRead:
    """Puts a read in the units that people use. `file_name` is the file that it came in."""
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
