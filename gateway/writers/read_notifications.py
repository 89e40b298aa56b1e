"""What shippers are told about reads that they did not send, or that changed something."""

from gateway.models.clock import Day, as_date
from gateway.models.register import UNUSABLE, Ratchet, Read, SupplyPoint, Transfer, fitted_on
from gateway.models.verdicts import Rejection
from gateway.writers.items import device_items, read_items, terms_items
from gateway.writers.outbound import OutboundRecord


def billing_read(
    point: SupplyPoint,
    read: Read,
    why_sent: str,
    why_estimated: str | None = None,
    warning: Rejection | None = None,
) -> OutboundRecord:
    """An M03: an estimate (EST), a must read (MUST), or a DM service provider's (DMSP, CHCK)."""
    items = read_items(point, read) | {
        "SEND_REASON_CODE": why_sent,
        "READ_REASON_CODE": "CHECK"
        if (why_sent, read.role) == ("DMSP", "check")
        else why_estimated,
        "CORRECTOR_STATUS": "U" if read.converter == UNUSABLE else None,
        "NOTE_CODE_1": warning and warning.code,
    }
    return OutboundRecord(
        partner=point.terms_on(read.day).shipper, file_type="MBR", record="M03", items=items
    )


def transfer_read(
    point: SupplyPoint, transfer: Transfer, read: Read, warning: Rejection | None = None
) -> list[OutboundRecord]:
    """The opening read to the incoming shipper, and the closing read to the outgoing one."""
    common = {"TRANSFER_DATE": as_date(transfer.day), "NOTE_CODE_1": warning and warning.code}
    return [
        OutboundRecord(
            partner=point.terms_on(day).shipper,
            file_type="URN",
            record=record,
            items=read_items(point, read, terms_day=day) | common,
        )
        for record, day in (("U03", transfer.day), ("U04", transfer.day - 1))
    ]


def ratchet_notice(ratchet: Ratchet) -> OutboundRecord:
    """The GW4 that tells a shipper that its point's SOQ has been ratcheted."""
    items = {
        "METER_POINT_REFERENCE": ratchet.mprn,
        "GAS_DAY": as_date(ratchet.day),
        "PREVIOUS_SOQ": ratchet.old_soq,
        "RATCHETED_SOQ": ratchet.new_soq,
        "EFFECTIVE_DATE": as_date(ratchet.day + 1),
        "CHARGE_INDICATOR": "Y" if ratchet.levied else "N",
    }
    return OutboundRecord(partner=ratchet.shipper, file_type="RAT", record="GW4", items=items)


def held_details(point: SupplyPoint, day: Day, code: str, file_name: str) -> OutboundRecord:
    """What the register holds, for the shipper of a read that did not match it."""
    meters, converters = fitted_on(point.meters, day), fitted_on(point.converters, day)
    devices = device_items(meters[-1] if meters else None, converters[-1] if converters else None)
    about = {
        "FILE_REFERENCE": file_name,
        "ACTUAL_READ_DATE": as_date(day),
        "REJECTION_REASON": code,
    }
    return OutboundRecord(
        partner=point.terms_on(day).shipper,
        file_type="RSF",
        record="GW3",
        items=terms_items(point, day) | devices | about,
    )
