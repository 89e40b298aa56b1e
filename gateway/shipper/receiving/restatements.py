"""Reads a restated history. Each function raises ValueError for what the mirror could not hold."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, get_args

from gateway.flatfile import Record
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import UNUSABLE, Role
from gateway.models.units import ENERGY_PLACES, Wh, scaled
from gateway.shipper.mirror import facts
from gateway.shipper.receiving import items as item
from gateway.shipper.receiving.items import Items
from gateway.writers.restatements import ADJUSTED_PLACES


def restatement_of(record: Record) -> facts.Content:
    """A GWR with the records under it. Its terms of supply are only compared with the mirror."""
    items = record.values
    first = item.day_of_item(items, "RESTATED_FROM_DATE")
    summary = (
        f"the centre restated the history from {as_date(first)} ({items['RESTATEMENT_REASON']}): "
        f"{items['ENERGY_BEFORE']:,} kWh became {items['ENERGY_AFTER']:,}"
    )
    fact = facts.Restated(
        first=first,
        last=_day_or(items, "RESTATED_TO_DATE", FOREVER),
        ldz=item.required(items, "LDZ_IDENTIFIER"),
        summary=summary,
        transfers=tuple(map(_transfer, _under(record, "GWS"))),
        meters=tuple(map(_device, _under(record, "GWT", DEVICE_TYPE="METER"))),
        converters=tuple(map(_device, _under(record, "GWT", DEVICE_TYPE="CONVERTER"))),
        reads=tuple(map(_read, _under(record, "GWU", READ_STATUS="HELD"))),
        withdrawn=tuple(map(_read, _under(record, "GWU", READ_STATUS="WITHDRAWN"))),
        check_reads=tuple(map(_check_read, _under(record, "GWV"))),
    )
    _check_whole(fact, len(record.children))
    terms_day = _day_or(items, "TERMS_DATE", first)
    return facts.Content(fact=fact, statement=item.statement_of(items, terms_day, with_terms=True))


def _check_whole(fact: facts.Restated, records: int) -> None:
    """A restatement replaces days of history, so none of it is applied unless all of it can be."""
    parts = fact.transfers, fact.meters, fact.converters, fact.reads, fact.withdrawn
    if sum(map(len, parts)) + len(fact.check_reads) != records:
        raise ValueError("a record under it has an unknown DEVICE_TYPE or READ_STATUS")
    every: list[facts.RestatedRead | facts.RestatedCheckRead] = [*fact.reads, *fact.check_reads]
    for each in every:
        if not (fact.first <= each.day <= fact.last and 1 <= each.meter <= len(fact.meters)):
            raise ValueError(f"the read of {as_date(each.day)} is outside its days or its meters")
    for read in fact.reads:
        if read.converter and (read.converter > len(fact.converters) or read.corrected is None):
            raise ValueError(f"the read of {as_date(read.day)} lacks its converter or its reading")
    if len({(read.day, read.position) for read in fact.reads}) < len(fact.reads):
        raise ValueError("two reads have the same date and READ_SEQUENCE")
    if len({check.day for check in fact.check_reads}) < len(fact.check_reads):
        raise ValueError("two check reads have the same date")


def _under(record: Record, kind: str, **having: str) -> Iterator[Items]:
    for child in record.children:
        if child.type == kind and having.items() <= child.values.items():
            yield child.values


def _day_or(items: Items, name: str, blank: Day) -> Day:
    return item.day_of_item(items, name) if items.get(name) else blank


def _one_of(items: Items, name: str, *allowed: str) -> Any:
    if (value := items.get(name)) not in allowed:
        raise ValueError(f'{name} "{value}" is not one of {", ".join(allowed)}')
    return value


def _transfer(items: Items) -> facts.RestatedTransfer:
    has_read = items.get("TRANSFER_READ_DATE")
    return facts.RestatedTransfer(
        day=item.day_of_item(items, "TRANSFER_DATE"),
        is_gain=_one_of(items, "TRANSFER_SIDE", "GAIN", "LOSS") == "GAIN",
        is_undone=_one_of(items, "TRANSFER_STATUS", "STANDS", "UNDONE") == "UNDONE",
        read_day=item.day_of_item(items, "TRANSFER_READ_DATE") if has_read else None,
    )


def _device(items: Items) -> facts.RestatedDevice:
    given = item.meter_of(items)
    if not (given and given.dials and given.units):
        raise ValueError("a device lacks its dials or its units")
    if not (given.multiplication_factor and given.conversion_factor):
        raise ValueError("a device lacks a factor")
    return facts.RestatedDevice(
        installed=item.day_of_item(items, "METER_INSTALL_DATE"),
        removed=_day_or(items, "METER_REMOVAL_DATE", FOREVER),
        serial=item.required(items, "METER_SERIAL_NUMBER"),
        dials=given.dials,
        units=given.units,
        multiplication_factor=given.multiplication_factor,
        conversion_factor=given.conversion_factor,
        manufacturer=items.get("METER_MANUFACTURER"),
        model=items.get("METER_MODEL"),
        asset_manager=items.get("METER_ASSET_MANAGER"),
        asset_provider=items.get("METER_ASSET_PROVIDER"),
    )


def _read(items: Items) -> facts.RestatedRead:
    adjusted, energy = items.get("ADJUSTED_ADVANCE"), items.get("PERIOD_ENERGY")
    is_unusable = items.get("CORRECTOR_STATUS") == "U"
    return facts.RestatedRead(
        day=item.day_of_item(items, "ACTUAL_READ_DATE"),
        position=item.required(items, "READ_SEQUENCE"),
        meter=items.get("METER_SEQUENCE") or 0,
        reading=item.reading(items, "METER_READING") or 0,
        round_the_clock=item.required(items, "METER_THROUGH_ZEROS_COUNT"),
        type="estimate" if _one_of(items, "READ_TYPE", "N", "E") == "E" else "actual",
        role=_one_of(items, "READ_ROLE", *map(str.upper, get_args(Role))).lower(),
        source=items.get("METER_READING_SOURCE"),
        overridden=int(items.get("METER_READ_VERIFIED") == "Y"),
        received=item.day_of_item(items, "RECEIVED_DATE"),
        converter=UNUSABLE if is_unusable else items.get("CORRECTOR_SEQUENCE"),
        corrected=item.reading(items, "CORRECTOR_CORRECTED_READING"),
        uncorrected=item.reading(items, "CORRECTOR_UNCORRECTED_READING"),
        corrected_round_the_clock=items.get("CORRECTOR_THROUGH_ZEROS_COUNT"),
        adjusted=None if adjusted is None else scaled(Decimal(adjusted), ADJUSTED_PLACES),
        corrected_advance=items.get("CORRECTED_ADVANCE"),
        energy=None if energy is None else Wh(scaled(Decimal(energy), ENERGY_PLACES)),
    )


def _check_read(items: Items) -> facts.RestatedCheckRead:
    return facts.RestatedCheckRead(
        day=item.day_of_item(items, "ACTUAL_READ_DATE"),
        meter=item.required(items, "METER_SEQUENCE"),
        reading=item.reading(items, "METER_READING") or 0,
        received=item.day_of_item(items, "RECEIVED_DATE"),
    )
