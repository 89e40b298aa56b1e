"""Puts the register's rows into words, as the entries of a supply point's timeline."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import (
    AQ_KINDS,
    Amendment,
    Device,
    Read,
    Registration,
    SupplyPoint,
)
from gateway.models.units import as_conversion_factor, as_factor, as_kwh
from gateway.operations.points.figures import aq_basis

Kind = Literal[
    "read",
    "rejection",
    "meter",
    "transfer",
    "terms",
    "AQ",
    "ratchet",
    "adjustment",
    "correction",
    "project",
    "submission",
    "difference",
]

_TERMS = {
    "shipper": "shipper",
    "supplier": "supplier",
    "supply_class": "class",
    "read_frequency": "read",
    "dmsp": "daily metering provider",
    "aq": "AQ",
    "soq": "SOQ",
    "euc": "end user category",
}
_AMENDMENTS = {
    "transfer": "Transfer",
    "supplier": "Change of supplier",
    "class": "Change of class",
    "frequency": "Change of read frequency",
    "capacity": "Change of capacity",
    "ratchet": "SOQ raised by a ratchet",
    "aq": "New AQ",
    "withdrawal": "Withdrawal",
    "aq_correction": "AQ correction",
}


class Source(NamedTuple):
    """A file, load, job or correction, and the line in it. Line 0 is the whole."""

    file_id: int
    line: int = 0
    label: str = ""  # its part in the entry, if it is not the origin


class Entry(NamedTuple):
    """One thing that happened to a supply point."""

    day: Day | None  # None for the day on which the first source was recorded
    kind: Kind
    title: str
    detail: str
    sources: tuple[Source, ...]
    code: str | None = None  # of a rejection
    advice: str | None = None
    has_working: bool = False  # it is a read in force that has a kWh figure


def read_entries(point: SupplyPoint, superseded: Sequence[tuple[Read, int]]) -> Iterator[Entry]:
    """The reads in force, check reads, and reads that were replaced or withdrawn."""
    for read in point.reads:
        meter = point.meter_of(read)
        parts = [f"{read.role.capitalize()} read of meter {meter.serial}"]
        if read.energy is not None and read.since is not None:
            parts.append(f"{as_kwh(read.energy):,f} kWh since {as_date(read.since)}")
        if read.adjusted is not None:
            parts.append("adjusted")
        if read.overridden:
            parts.append("tolerance overridden")
        yield Entry(
            read.day,
            "read",
            f"{read.type.capitalize()} reading {read.reading:0{meter.dials}}",
            ", ".join(parts),
            (Source(read.file_id, read.line),),
            has_working=read.energy is not None,
        )
    for check in point.check_reads:
        source = Source(check.file_id, check.line)
        yield Entry(check.day, "read", f"Check reading {check.reading}", "Read on site", (source,))
    # An adjustment supersedes a read with a copy of itself, which is no replacement.
    held = {(read.day, read.file_id, read.line, read.reading) for read in point.reads}
    ended = {(old.day, old.file_id, old.line, old.reading): by for old, by in superseded}
    for (day, file_id, line, reading), by in ended.items():
        if (day, file_id, line, reading) not in held:
            sources = Source(file_id, line), Source(by, label="ended by")
            detail = "It was replaced or withdrawn, and does not count"
            yield Entry(day, "read", f"Former reading {reading}", detail, sources)


def device_entries(
    name: str,
    devices: Sequence[Device],
    superseded: Sequence[tuple[Device, int]],
    reads: Sequence[Read],
) -> Iterator[Entry]:
    """Each fitting, change of details and removal. `name` is "Meter" or "Converter"."""
    held = {device.number: device for device in devices}
    fitted_by = dict(held)
    for at, (old, by) in reversed(list(enumerate(superseded))):
        later = (row for row, _ in superseded[at + 1 :] if row.number == old.number)
        new = next(later, held.get(old.number))
        # Withdrawn work frees the device's number, which another device may then take.
        if new is None or (new.file_id != by and new.serial != old.serial):
            sources = Source(by), Source(old.file_id, old.line, "fitted by")
            yield Entry(None, "meter", f"{name} {old.serial} taken off the record", "", sources)
            continue
        if fitted_by.get(old.number) is new:
            fitted_by[old.number] = old
        before, after = _details(old), _details(new)
        changed = [
            f"{item} from {before[item]} to {after[item]}"
            for item in before
            if before[item] != after[item]
        ]
        if old.removed not in (FOREVER, new.removed):
            changed.append(f"its removal on {as_date(old.removed)} no longer stands")
        if changed:
            source = Source(by, new.line if new.file_id == by else 0)
            title = f"{name} {new.serial}: details changed"
            yield Entry(None, "meter", title, _sentence(changed), (source,))
    removals = {read.day: read for read in reads if read.role == "removal"}
    for device in devices:
        first = fitted_by[device.number]
        details = [f"{item} {value}" for item, value in _details(first).items() if value != "none"]
        title, source = f"{name} {device.serial} fitted", Source(first.file_id, first.line)
        yield Entry(device.installed, "meter", title, _sentence(details), (source,))
        if device.removed != FOREVER:
            origin = removals.get(device.removed, device)
            title, source = f"{name} {device.serial} removed", Source(origin.file_id, origin.line)
            yield Entry(device.removed, "meter", title, "", (source,))


def _details(device: Device) -> dict[str, object]:
    return {
        "serial": device.serial,
        "dials": device.dials,
        "units": device.units,
        "multiplication factor": as_factor(device.multiplication_factor),
        "conversion factor": as_conversion_factor(device.conversion_factor),
        "manufacturer": device.manufacturer or "none",
        "model": device.model or "none",
        "asset manager": device.asset_manager or "none",
        "asset provider": device.asset_provider or "none",
        "installed": as_date(device.installed),
    }


def terms_entries(
    point: SupplyPoint, superseded: Sequence[tuple[Amendment, int]]
) -> Iterator[Entry]:
    """Registrations, transfers, changes of terms and AQ, and ratchets."""
    amended = {amendment.day for amendment in point.amendments}
    for terms in point.registrations:
        if terms.shipper and (terms.start not in amended or terms is point.registrations[0]):
            source = Source(terms.file_id, terms.line)
            yield Entry(terms.start, "terms", "Registered", _sentence(_terms(terms)), (source,))
    for amendment in point.amendments:
        yield _amendment(amendment)
    for amendment, by in superseded:
        entry = _amendment(amendment)
        yield entry._replace(
            title=f"{entry.title}, since replaced or withdrawn",
            sources=(*entry.sources, Source(by, label="ended by")),
        )
    for ratchet in point.ratchets:
        yield Entry(
            ratchet.day,
            "ratchet",
            "The day's gas was more than the SOQ",
            f"SOQ from {ratchet.old_soq:,} to {ratchet.new_soq:,} kWh, "
            f"{'charged' if ratchet.levied else 'not charged'}",
            (Source(ratchet.file_id, ratchet.line),),
        )


def _amendment(amendment: Amendment) -> Entry:
    kind: Kind = "transfer" if amendment.kind == "transfer" else "terms"
    parts = _terms(amendment)
    if amendment.asked_by:
        parts.append(f"asked for by {amendment.asked_by} on {as_date(amendment.received)}")
    detail = _sentence(parts)
    if amendment.kind in AQ_KINDS:
        kind, detail = "AQ", f"{detail}. {aq_basis(amendment)}"
    source = Source(amendment.file_id, amendment.line)
    return Entry(amendment.day, kind, _AMENDMENTS[amendment.kind], detail, (source,))


def _terms(row: Amendment | Registration) -> list[str]:
    return [
        f"{label} {value:,} kWh" if field in ("aq", "soq") else f"{label} {value}"
        for field, label in _TERMS.items()
        if (value := getattr(row, field))
    ]


def _sentence(parts: Sequence[str]) -> str:
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]
