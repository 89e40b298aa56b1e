"""What an acceptance changes in the mirror: its own items, with the rest from our submission."""

from gateway.flatfile import Record
from gateway.models.clock import Day
from gateway.models.register import Role
from gateway.processor.flows.adjustments import adjustment_of
from gateway.processor.flows.aq_corrections import CANCELLATION
from gateway.processor.flows.connections import work_of
from gateway.processor.flows.elections import CANCELS, ELECTS
from gateway.shipper.mirror import facts
from gateway.shipper.mirror.facts import Content, DeviceDetails, Statement
from gateway.shipper.receiving import items as item
from gateway.shipper.receiving.items import Items
from gateway.shipper.receiving.notifications import ParsedRecord

_READ_ROLES: dict[str, Role] = {"C": "check", "O": "opening"}
_CONVERTER_ITEMS = "CORRECTOR_SERIAL_NUMBER", "CORRECTOR_CORRECTED_READING"


def read_acceptance(
    answer: Record, sent: Record | None, shipper: str, created: Day
) -> ParsedRecord | None:
    """Turns an acceptance into a fact, or returns None if it changes nothing in the mirror.

    `sent` is our own record, or None if another system sent it. Raises ValueError if that record is
    needed to tell what was accepted.
    """
    items = (sent.values if sent else {}) | {
        k: v for k, v in answer.values.items() if v is not None
    }
    match answer.type:
        case "U10":
            return _read(items, is_ours=sent is not None)
        case "TROUT" | "M82" | "M83":
            return _work(sent, answer, created)
        case "GW8":
            adjustment = adjustment_of(answer, shipper)
            fact = facts.AdjustmentAccepted(adjustment=adjustment)
            statement = item.statement_of(answer.values, adjustment.since)
            return ParsedRecord(content=Content(fact=fact, statement=statement), day=created)
        case "S07":
            return ParsedRecord(content=Content(fact=_confirmation(items)), day=created)
        case "T06":
            cancelled = facts.ChangeCancelled(
                day=item.day_of_item(items, "EFFECTIVE_DATE"),
                confirmation=item.required(items, "CONFIRMATION_REFERENCE_NUMBER"),
            )
            return ParsedRecord(content=Content(fact=cancelled), day=created)
        case "GWX":
            withdrawal = facts.TermsChanged(
                change="withdrawal",
                day=item.day_of_item(items, "EFFECTIVE_DATE"),
                terms=facts.Terms(),
                confirmation=item.required(items, "CONFIRMATION_REFERENCE_NUMBER"),
            )
            return ParsedRecord(content=Content(fact=withdrawal), day=created)
        case "C43":
            return ParsedRecord(content=Content(fact=_aq_correction(items)), day=created)
        case "GW5":
            return ParsedRecord(content=Content(fact=_election(items)), day=created)
    return None


def _read(items: Items, *, is_ours: bool) -> ParsedRecord:
    count = item.whole_number(items, "METER_ROUND_THE_CLOCK_COUNT")
    serial = items.get("MET_SERIAL_NUMBER_TRANSCO") or item.required(items, "METER_SERIAL_NUMBER")
    source, usable = items.get("METER_READING_SOURCE"), items.get("CORRECTOR_USABLE_IND") != "N"
    flags = items.get("METER_READ_VERIFIED"), items.get("CORRECTOR_READ_VERIFIED")
    read = facts.ReadHeld(
        day=item.day_of_item(items, "ACTUAL_READ_DATE"),
        serial=serial,
        reading=item.reading(items, "METER_READING") or 0,
        round_the_clock=(count or 0) if is_ours else count,
        type="estimate" if source == "Q" else "actual",
        role=_READ_ROLES.get(items.get("METER_READING_REASON", ""), "cyclic"),
        source=source,
        overridden="Y" in flags,
        corrected=item.reading(items, "CORRECTOR_CORRECTED_READING") if usable else None,
        uncorrected=item.reading(items, "CORRECTOR_UNCORRECTED_READING"),
        corrected_round_the_clock=item.whole_number(items, "CORRECTOR_ROUND_THE_CLOCK_COUNT"),
        converter_is_unusable=not usable and any(map(items.get, _CONVERTER_ITEMS)),
        is_replacement=items.get("METER_READING_REASON") == "R",
    )
    statement = Statement(day=read.day, meter=DeviceDetails(serial=serial))
    return ParsedRecord(content=Content(fact=read, statement=statement), day=read.day)


def _work(sent: Record | None, answer: Record, created: Day) -> ParsedRecord:
    if sent is None:
        raise ValueError(
            f"transaction {answer.values.get('TRANSACTION_REFERENCE')} was accepted but not sent "
            "from here, and the response does not say what work it was"
        )
    work = work_of(sent)
    # A correction holds from when it is made, whatever date it bears.
    day = created if work.type == "UPDTE" or work.day is None else work.day
    if work.type == "UPDTE":  # but a corrected reading goes before the estimates made from it
        day = min([day, *(asset.index.day for asset in work.assets if asset.index)])
    return ParsedRecord(content=Content(fact=facts.WorkAccepted(work=work)), day=day)


def _confirmation(items: Items) -> facts.Gain | facts.TermsChanged:
    day, reference = (
        item.day_of_item(items, "EFFECTIVE_DATE"),
        items.get("CONFIRMATION_REFERENCE_NUMBER"),
    )
    supplier = (items.get("ELECTED_SUPPLIER") or "").upper() or None
    if items.get("CHANGE_TYPE") == "SUPPLIER":
        terms = facts.Terms(supplier=supplier)
        return facts.TermsChanged(change="supplier", day=day, terms=terms, confirmation=reference)
    of_class = item.supply_class(items, "ELECTED_CLASS")
    elected = facts.Terms(
        supplier=supplier,
        supply_class=of_class,
        read_frequency=item.frequency(items, "ELECTED_READ_FREQUENCY", of_class),
        dmsp=items.get("DMSP_SHORT_CODE"),
        soq=items.get("ELECTED_SOQ") or None,
    )
    return facts.Gain(
        day=day,
        confirmation=reference,
        before=item.point_of(items),
        terms=elected,
        was_withdrawn=items.get("CHANGE_TYPE") == "NEW",
    )


def _election(items: Items) -> facts.TermsChanged | facts.ChangeCancelled:
    day, asked = item.day_of_item(items, "EFFECTIVE_DATE"), items.get("REQUEST_TYPE", "")
    if asked in CANCELS:
        return facts.ChangeCancelled(day=day, change=CANCELS[asked])
    if asked not in ELECTS:
        raise ValueError(f'REQUEST_TYPE "{asked}" is no change of class, frequency or capacity')
    held = item.terms_of(items)
    changes = {
        "capacity": facts.Terms(soq=items.get("ELECTED_SOQ") or held.soq),
        "frequency": facts.Terms(read_frequency=held.read_frequency),
        "class": facts.Terms(
            supply_class=held.supply_class,
            read_frequency=held.read_frequency,
            dmsp=held.dmsp,
            soq=held.soq,
        ),
    }
    return facts.TermsChanged(change=ELECTS[asked], day=day, terms=changes[ELECTS[asked]])


def _aq_correction(items: Items) -> facts.TermsChanged | facts.ChangeCancelled:
    day, held = item.day_of_item(items, "EFFECTIVE_DATE"), item.terms_of(items)
    if items.get("REQUEST_TYPE") == CANCELLATION:
        return facts.ChangeCancelled(day=day, change="aq_correction")
    terms = facts.Terms(
        aq=item.required(items, "SUPPLY_METER_POINT_AQ"), soq=held.soq, euc=held.euc
    )
    return facts.TermsChanged(change="aq_correction", day=day, terms=terms)
