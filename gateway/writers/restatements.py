"""An HRS: a supply point's history, said again to a shipper for its own days."""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain

from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import UNUSABLE, Device, Read, SupplyPoint
from gateway.models.units import Wh, as_kwh, unscaled
from gateway.writers.items import Items, device_items, in_place, terms_items
from gateway.writers.outbound import OutboundRecord
from gateway.writers.restatement_changes import Change, ReadKey, undone_transfers, untold_changes
from gateway.writers.tenures import Tenure, is_announced, tenures
from gateway.writers.transfer_notifications import meter_notice

ADJUSTED_PLACES = 3
_DEVICE_TYPES = {"meters": "METER", "converters": "CONVERTER"}


def restatements(
    before: SupplyPoint,
    after: SupplyPoint,
    *,
    sender: str | None,
    told: Collection[tuple[str, ReadKey]],
    today: Day,
) -> Iterator[OutboundRecord]:
    """Restates the history to each shipper that would otherwise hold it wrongly.

    The sender knows its own change, but not which estimates that has withdrawn. `told` has each
    shipper and read that another notice carries.
    """
    knows = None if _lost_an_estimate(before, after) else sender
    if not (before.transfers or after.transfers) and before.registrations[0].shipper == knows:
        return
    now = tenures(after)
    for old in tenures(before):
        if old.shipper == knows:
            continue
        new = next(filter(old.overlaps, now), None)
        own = {key for shipper, key in told if shipper == old.shipper}
        if not (changes := list(untold_changes(old, new, told=own, today=today))):
            continue
        for record, items in _records(old, new, changes, sender=sender, today=today):
            yield OutboundRecord(partner=old.shipper, file_type="HRS", record=record, items=items)
        if new and new.gain and new.gain.notified and _opens_on(old) != _opens_on(new):
            yield from meter_notice(after, new.gain)


def _lost_an_estimate(before: SupplyPoint, after: SupplyPoint) -> bool:
    estimated = {read.day for read in before.reads if read.is_own_estimate}
    return bool(estimated and estimated.difference(read.day for read in after.reads))


def _opens_on(tenure: Tenure) -> list[object]:
    """The meter and the converter that are in place at the transfer."""
    histories = tenure.point.meters, tenure.point.converters
    fitted = (in_place(devices, tenure.start) for devices in histories)
    return [device and (device.serial, device.measurement) for device in fitted]


def _records(
    old: Tenure, new: Tenure | None, changes: Sequence[Change], *, sender: str | None, today: Day
) -> Iterator[tuple[str, Items]]:
    first = _first_day(old, new, changes)
    last = max(old.last, new.last) if new else old.last
    if new and new.loss and new.until > today and not is_announced(new.loss):
        last = FOREVER  # the TRF has yet to give that date
    was = [read for read in old.reads() if read.day >= first]
    reads = [read for read in new.reads() if read.day >= first] if new else []
    site = (new or old).point.site
    heading = {
        "METER_POINT_REFERENCE": site.mprn,
        "RESTATED_FROM_DATE": as_date(first),
        "RESTATED_TO_DATE": None if last == FOREVER else as_date(last),
        "RESTATEMENT_REASON": changes[0].reason,
        "CHANGED_BY": "CENTRE" if sender is None else "PARTNER",
        "ENERGY_BEFORE": as_kwh(Wh(sum(read.energy or 0 for read in was))),
        "ENERGY_AFTER": as_kwh(Wh(sum(read.energy or 0 for read in reads))),
        "LDZ_IDENTIFIER": site.ldz,
    }
    if new and new.start <= today < new.until:
        heading |= terms_items(new.point, today) | {"TERMS_DATE": as_date(today)}
    yield "GWR", heading
    yield from (("GWS", items) for items in _transfers(old, new))
    devices = {
        history: [d for d in new.devices(history) if d.removed >= first] if new else []
        for history in _DEVICE_TYPES
    }
    for history, fitted in devices.items():
        is_held = new is not None and new.until > today
        yield from (("GWT", _device(device, history, is_held=is_held)) for device in fitted)
    meters, converters = (
        {device.number: place for place, device in enumerate(devices[history], 1)}
        for history in _DEVICE_TYPES
    )
    for read in reads:
        places = {
            "METER_SEQUENCE": meters[read.meter],
            "CORRECTOR_SEQUENCE": converters[read.converter] if read.converter else None,
        }
        yield "GWU", _read(read, "HELD") | places
    standing = {(read.day, read.reading, read.adjusted) for read in reads}
    for read in was:
        if (read.day, read.reading, read.adjusted) not in standing:
            yield "GWU", _read(read, "WITHDRAWN")
    for check in new.check_reads() if new else ():
        if check.day >= first:
            items = {
                "ACTUAL_READ_DATE": as_date(check.day),
                "METER_SEQUENCE": meters[check.meter],
                "METER_READING": str(check.reading),
                "RECEIVED_DATE": as_date(check.received),
            }
            yield "GWV", items


def _first_day(old: Tenure, new: Tenure | None, changes: Sequence[Change]) -> Day:
    """The first of the shipper's days with a changed fact or a changed energy."""
    if new is None:
        return old.first
    before, after = ({(read.key, read.energy) for read in t.reads()} for t in (old, new))
    moved = (day for (_, day, _), _ in before ^ after)
    first = max(min(chain((change.day for change in changes), moved)), min(old.first, new.first))
    # Where only the latest reads are in memory, the earlier ones have not changed.
    reads = new.point.reads
    return max(first, reads[0].day) if reads and reads[0].since is not None else first


def _transfers(old: Tenure, new: Tenure | None) -> Iterator[Items]:
    for day, side in undone_transfers(old, new):
        yield {"TRANSFER_DATE": as_date(day), "TRANSFER_SIDE": side, "TRANSFER_STATUS": "UNDONE"}
    for transfer, side in ((new.gain, "GAIN"), (new.loss, "LOSS")) if new else ():
        if transfer and is_announced(transfer):
            yield {
                "TRANSFER_DATE": as_date(transfer.day),
                "TRANSFER_SIDE": side,
                "TRANSFER_STATUS": "STANDS",
                "TRANSFER_READ_DATE": transfer.read_day and as_date(transfer.read_day),
            }


def _device(device: Device, history: str, *, is_held: bool) -> Items:
    if not is_held:  # they may be a later shipper's appointments
        device = device._replace(asset_manager=None, asset_provider=None)
    return device_items(device, None) | {
        "DEVICE_TYPE": _DEVICE_TYPES[history],
        "METER_REMOVAL_DATE": None if device.removed == FOREVER else as_date(device.removed),
    }


def _read(read: Read, status: str) -> Items:
    corrected, uncorrected, adjusted = read.corrected, read.uncorrected, read.adjusted
    return {
        "ACTUAL_READ_DATE": as_date(read.day),
        "READ_STATUS": status,
        "READ_SEQUENCE": read.position,
        "METER_READING": str(read.reading),
        "METER_THROUGH_ZEROS_COUNT": read.round_the_clock,
        "READ_TYPE": "E" if read.type == "estimate" else "N",
        "READ_ROLE": read.role.upper(),
        "METER_READING_SOURCE": read.source,
        "METER_READ_VERIFIED": "Y" if read.overridden else "N",
        "RECEIVED_DATE": as_date(read.received),
        "CORRECTOR_STATUS": "U" if read.converter == UNUSABLE else None,
        "CORRECTOR_CORRECTED_READING": None if corrected is None else str(corrected),
        "CORRECTOR_UNCORRECTED_READING": None if uncorrected is None else str(uncorrected),
        "CORRECTOR_THROUGH_ZEROS_COUNT": read.corrected_round_the_clock,
        "CORRECTED_ADVANCE": read.corrected_advance,
        "ADJUSTED_ADVANCE": None if adjusted is None else unscaled(adjusted, ADJUSTED_PLACES),
        "PERIOD_ENERGY": None if read.energy is None else as_kwh(read.energy),
    }
