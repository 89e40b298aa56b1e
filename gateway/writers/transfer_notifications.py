"""The files that announce a change of shipper, and the AQs that a shipper would not hear of."""

from collections.abc import Iterator

from gateway.models.clock import Day, as_date
from gateway.models.frequencies import frequency_code
from gateway.models.register import AQ_KINDS, SupplyPoint, Transfer
from gateway.models.units import divide
from gateway.rules.calendar import formula_year_basis
from gateway.rules.context import RuleContext
from gateway.writers.items import device_items, in_place, point_items, register_items, terms_items
from gateway.writers.outbound import OutboundRecord


def transfer_notices(
    point: SupplyPoint, transfer: Transfer, context: RuleContext
) -> list[OutboundRecord]:
    """A TRF to each shipper with its own terms, and an MRI to the incoming one.

    The incoming shipper also gets a T04 for each AQ that is set to follow its transfer.
    """
    day = transfer.day
    losing = point.terms_on(day - 1).shipper
    later = {a.day for a in point.amendments if a.kind in AQ_KINDS and a.received < day < a.day}
    when = {"TRANSFER_DATE": as_date(day)}
    return [
        OutboundRecord(
            partner=losing,
            file_type="TRF",
            record="S15",
            items=point_items(point, day - 1) | when | {"TRANSFER_SIDE": "LOSS"},
        ),
        _gain_notice(point, transfer),
        *meter_notice(point, transfer),
        *(notice for live in sorted(later) for notice in _aq_notice(point, live, live, context)),
    ]


def _gain_notice(point: SupplyPoint, transfer: Transfer) -> OutboundRecord:
    items = {"TRANSFER_DATE": as_date(transfer.day), "TRANSFER_SIDE": "GAIN"}
    return OutboundRecord(
        partner=point.terms_on(transfer.day).shipper,
        file_type="TRF",
        record="S15",
        items=point_items(point, transfer.day) | items,
    )


def soq_notices(before: SupplyPoint, after: SupplyPoint) -> Iterator[OutboundRecord]:
    """A fresh TRF for an incoming shipper that takes over an SOQ which a ratchet has now moved."""
    for transfer in after.transfers if before.ratchets != after.ratchets else ():
        if (
            transfer.notified
            and before.terms_on(transfer.day).soq != after.terms_on(transfer.day).soq
        ):
            yield _gain_notice(after, transfer)


def meter_notice(point: SupplyPoint, transfer: Transfer) -> list[OutboundRecord]:
    """The MRI, which gives the incoming shipper the meter and its last read."""
    day = transfer.day
    items = register_items(point, day) | {"TRANSFER_DATE": as_date(day)}
    return [
        OutboundRecord(
            partner=point.terms_on(day).shipper, file_type="MRI", record=record, items=items
        )
        for record in ("U06", "N90")
    ]


def aq_notices(
    before: SupplyPoint, after: SupplyPoint, context: RuleContext
) -> Iterator[OutboundRecord]:
    """A T04 for each coming AQ that a change has moved, where no NRL or AQR says so.

    An incoming shipper whose TRF has gone hears of any change. The registered shipper hears of
    the SOQ that a change of class has given to an AQ which it was told of without one.
    """
    if before.amendments is after.amendments:
        return
    held, now = (
        {(a.day, a.number): a for a in p.amendments if a.kind in AQ_KINDS and a.day > context.today}
        for p in (before, after)
    )
    shipper = after.terms_on(context.today).shipper
    gains = [t.day for t in after.transfers if t.notified and t.day > context.today]
    for live in sorted({day for day, _ in (*held, *now)}):
        for gain in gains:
            day = max(gain, live)
            if before.terms_on(day).aq != after.terms_on(day).aq:
                yield from _aq_notice(after, live, day, context)
        if after.terms_on(live).shipper == shipper and any(
            key[0] == live and (held[key].aq, held[key].euc) == (new.aq, None) and new.euc
            for key, new in now.items()
            if key in held
        ):
            yield from _aq_notice(after, live, live, context)


def _aq_notice(
    point: SupplyPoint, live: Day, day: Day, context: RuleContext
) -> Iterator[OutboundRecord]:
    """The T04 of an AQ from `live`, for the shipper on `day`, with that day's terms.

    It has no period and no readings, which may be another shipper's.
    """
    terms = point.registration_on(day)
    if terms is None or not point.meters:  # a T04 must name a meter
        return
    old = point.terms_on(live - 1).aq
    meter = in_place(point.meters, context.today) or point.meters[-1]
    written = frequency_code if context.parameters.mrf_type_as_code else str.upper
    crosses = terms.supply_class > 1 and terms.aq >= context.parameters.class_1_aq
    items = {
        "SUPPLY_METER_POINT_AQ": old,
        "REVISED_SUPPLY_METER_POINT_AQ": terms.aq,
        "REVISED_SUPPLY_METER_POINT_AQ_EFFECTIVE_DATE": as_date(live),
        "PERCENTAGE_AQ_CHANGE": divide(100 * (terms.aq - old), old),
        "FORMULA_YEAR_SMP_AQ": point.terms_on(formula_year_basis(live)).aq,
        "CLASS_1_THRESHOLD_CROSSER_COUNT": 1 if crosses else None,
        "MRF_TYPE_CODE": written(terms.read_frequency),
    }
    yield OutboundRecord(
        partner=terms.shipper,
        file_type="NRL",
        record="T04",
        items=terms_items(point, day) | device_items(meter, None) | items,
    )
