"""Tells whoever holds one of a supply point's values that it is new, or has changed.

No flow or job chooses its notices. They are the difference between the point before and after.
"""

from collections.abc import Container, Iterator

from gateway.models.clock import FOREVER, Day
from gateway.models.register import Read, SupplyPoint
from gateway.rules.context import RuleContext
from gateway.rules.history.ownership import transfer_read_by
from gateway.rules.history.plausibility import estimate_warning
from gateway.store.register import Register
from gateway.writers.outbound import OutboundFiles, OutboundRecord
from gateway.writers.read_notifications import billing_read, ratchet_notice, transfer_read
from gateway.writers.restatements import restatements
from gateway.writers.transfer_notifications import aq_notices, soq_notices


def save_and_notify(
    register: Register,
    outbound: OutboundFiles,
    context: RuleContext,
    *,
    sender: str | None,
    rejected_days: Container[tuple[int, Day]] = (),
) -> None:
    """Saves a batch of points. At the centre, it also queues the notices of what changed."""
    for before, after in register.changed_points() if context.validates else ():
        outbound.add(
            *history_notices(before, after, context, sender=sender, rejected_days=rejected_days)
        )
    register.save(context.file_id)


def history_notices(
    before: SupplyPoint,
    after: SupplyPoint,
    context: RuleContext,
    *,
    sender: str | None,
    rejected_days: Container[tuple[int, Day]] = (),
) -> Iterator[OutboundRecord]:
    """`rejected_days` has each MPRN and day for which a read was sent and rejected."""
    told = set()
    for read, notice in _read_notices(before, after, context, sender, rejected_days):
        told.add((notice.partner, read.key))
        yield notice
    yield from _check_read_notices(before, after)
    yield from _ratchet_notices(before, after)
    yield from soq_notices(before, after)
    yield from aq_notices(before, after, context)
    yield from restatements(before, after, sender=sender, told=told, today=context.today)


def _read_notices(
    before: SupplyPoint,
    after: SupplyPoint,
    context: RuleContext,
    sender: str | None,
    rejected_days: Container[tuple[int, Day]],
) -> Iterator[tuple[Read, OutboundRecord]]:
    if not (after.transfers or any(_why_sent(after, read) for read in after.reads)):
        return
    held = {read.key: read for read in before.reads}
    worked_on = _first_new_work(before, after)
    for read in after.reads:
        transfer = transfer_read_by(after, read) if after.transfers else None
        why_sent = _why_sent(after, read)
        if not (transfer or why_sent):
            continue
        old = held.get(read.key)
        is_same = old is not None and _figures(before, old) == _figures(after, read)
        if read.is_own_estimate and read.day >= worked_on:
            is_same = False  # the work withdrew it, so it is a new one even with the same figures
        if transfer:
            was = transfer_read_by(before, old) if old else None
            if not (is_same and was and was.day == transfer.day):
                warning = estimate_warning(after, read, context)
                yield from ((read, each) for each in transfer_read(after, transfer, read, warning))
        if why_sent is None or is_same:
            continue
        if why_sent == "EST":
            reason = "FAILED" if (read.mprn, read.day) in rejected_days else "NOREAD"
            warning = estimate_warning(after, read, context)
            yield read, billing_read(after, read, why_sent, reason, warning)
        elif read.file_id != context.file_id or sender != after.terms_on(read.day).shipper:
            yield read, billing_read(after, read, why_sent)


def _first_new_work(before: SupplyPoint, after: SupplyPoint) -> Day:
    """The first day on which a device is newly known to have been fitted or removed."""
    if before.meters is after.meters and before.converters is after.converters:
        return FOREVER
    was, now = (
        {
            (history, day)
            for history in ("meters", "converters")
            for device in getattr(point, history)
            for day in (device.installed, device.removed)
        }
        for point in (before, after)
    )
    return min((day for _, day in now - was), default=FOREVER)


def _check_read_notices(before: SupplyPoint, after: SupplyPoint) -> Iterator[OutboundRecord]:
    """The DM service provider's check reads that are held beside the day's read."""
    if before.check_reads is after.check_reads:
        return
    known = {(check.day, check.reading) for check in before.check_reads}
    for check in after.check_reads:
        if (check.day, check.reading) in known or after.terms_on(check.day).supply_class != 1:
            continue
        read = Read(
            **check._asdict(),
            position=0,
            round_the_clock=0,
            type="actual",
            role="check",
            source=None,
            overridden=0,
        )
        yield billing_read(after, read, "CHCK")


def _why_sent(point: SupplyPoint, read: Read) -> str | None:
    """The M03's reason, for a read that its shipper hears of in an MBR."""
    if read.role == "estimate" and read.is_own_estimate:
        return "EST"
    if read.role == "must":
        return "MUST"
    is_from_read_file = read.source is not None
    return "DMSP" if is_from_read_file and point.terms_on(read.day).supply_class == 1 else None


def _figures(point: SupplyPoint, read: Read) -> tuple[object, ...]:
    """All that a notice says of a read."""
    devices = filter(None, (point.meter_of(read), point.converter_of(read)))
    return read.indexes, [(device.serial, device.measurement) for device in devices]


def _ratchet_notices(before: SupplyPoint, after: SupplyPoint) -> Iterator[OutboundRecord]:
    """A ratchet that is undone is restated as one that leaves the SOQ as it is, unlevied."""
    if before.ratchets == after.ratchets:
        return
    # If a transfer is withdrawn, the day's ratchet is undone for one shipper and new to another.
    now = {(ratchet.day, ratchet.shipper): ratchet for ratchet in after.ratchets}
    for old in before.ratchets:
        terms = after.terms_on(old.day)
        soq = terms.soq if terms.soq and terms.shipper == old.shipper else old.old_soq
        now.setdefault((old.day, old.shipper), old._replace(old_soq=soq, new_soq=soq, levied=0))
    yield from (ratchet_notice(now[key]) for key in sorted(now) if now[key] not in before.ratchets)
