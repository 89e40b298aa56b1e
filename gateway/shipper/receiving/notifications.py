"""What each record says in the files that the centre sends unasked."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from gateway.flatfile import Note, Record
from gateway.models.clock import EARLIEST, Day
from gateway.models.register import Role
from gateway.shipper.invoices.lines import invoice_line
from gateway.shipper.mirror import facts
from gateway.shipper.mirror.facts import Content
from gateway.shipper.receiving import items as item
from gateway.shipper.receiving.items import Items
from gateway.shipper.receiving.restatements import restatement_of
from gateway.shipper.sending.submissions import mprn_of
from gateway.writers.extracts import PORTFOLIO_FILES

NOTIFICATION_TYPES = (
    "MBR",
    "URN",
    "NRL",
    "TRF",
    "MRI",
    "RAT",
    "RSF",
    "HRS",
    "ASP",
    "AML",
    *PORTFOLIO_FILES,
)
# Each supplier gets its own points' records of these.
FORWARDED_TYPES = "MBR", "NRL", "URN", "MRI"


@dataclass(frozen=True, kw_only=True)
class ParsedRecord:
    """What one of the centre's records tells the mirror, and the days that it concerns."""

    content: Content
    day: Day  # that the record is about
    supplier_day: Day | None = None  # whose supplier it concerns, where that is another day


def with_meter_details(records: Iterable[Record | Note]) -> Iterator[Record | Note]:
    """Puts an N90 under the U06 before it, in a file that has them side by side."""
    held: Record | None = None
    for record in records:
        if isinstance(record, Note):
            yield record
        elif held and record.type == "N90" and mprn_of(record) == mprn_of(held):
            held.children.append(record)
        else:
            if held:
                yield held
            held = record
    if held:
        yield held


def read_notification(record: Record, file_type: str, created: Day) -> ParsedRecord | None:
    """Parses a record, or returns None if the mirror has no use for it.

    Raises ValueError if an item is missing or has an impossible value.
    """
    reader = _READERS.get(record.type)
    if reader is None and file_type in PORTFOLIO_FILES and mprn_of(record):
        reader = _extract_row
    return reader(record, file_type, created) if reader else None


def _read(items: Items, role: Role, transfer_day: Day | None = None) -> facts.ReadHeld:
    is_estimate = items.get("READ_TYPE") == "E"
    item.required(items, "METER_READING")
    return facts.ReadHeld(
        day=item.day_of_item(items, "ACTUAL_READ_DATE"),
        serial=item.required(items, "METER_SERIAL_NUMBER"),
        reading=item.reading(items, "METER_READING") or 0,
        round_the_clock=item.whole_number(items, "METER_THROUGH_ZEROS_COUNT") or 0,
        type="estimate" if is_estimate else "actual",
        role=role,
        source=items.get("METER_READING_SOURCE"),
        corrected=item.reading(items, "CORRECTOR_CORRECTED_READING"),
        uncorrected=item.reading(items, "CORRECTOR_UNCORRECTED_READING"),
        corrected_round_the_clock=item.whole_number(items, "CORRECTOR_THROUGH_ZEROS_COUNT"),
        transfer_day=transfer_day,
    )


def _billing_read(record: Record, file_type: str, created: Day) -> ParsedRecord:
    items = record.values
    why_sent = items.get("SEND_REASON_CODE")
    role: Role = "cyclic"
    if items.get("READ_TYPE") == "E":
        role = "estimate"
    elif why_sent == "MUST":
        role = "must"
    elif why_sent == "CHCK" or items.get("READ_REASON_CODE") == "CHECK":
        role = "check"
    read = replace(
        _read(items, role),
        converter_is_unusable=items.get("CORRECTOR_STATUS") == "U",
        is_beside=why_sent == "CHCK",
    )
    return ParsedRecord(
        content=Content(fact=read, statement=item.statement_of(items, read.day)), day=read.day
    )


def _transfer_read(record: Record, file_type: str, created: Day) -> ParsedRecord:
    items = record.values
    transfer_day = item.day_of_item(items, "TRANSFER_DATE")
    read = _read(items, "opening", transfer_day)
    return ParsedRecord(
        content=Content(fact=read, statement=item.statement_of(items, read.day)),
        day=read.day,
        supplier_day=transfer_day - 1 if record.type == "U04" else transfer_day,
    )


def _period_end(items: Items, name: str, created: Day) -> Day:
    return item.day_of_item(items, name) if items.get(name) else created


def _revised_aq(record: Record, file_type: str, created: Day) -> ParsedRecord:
    items = record.values
    effective = item.day_of_item(items, "REVISED_SUPPLY_METER_POINT_AQ_EFFECTIVE_DATE")
    terms = facts.Terms(
        aq=item.required(items, "REVISED_SUPPLY_METER_POINT_AQ"),
        soq=items.get("SUPPLY_METER_POINT_SOQ"),
        euc=items.get("END_USER_CATEGORY"),
    )
    content = Content(
        fact=facts.TermsChanged(change="aq", day=effective, terms=terms),
        statement=item.statement_of(items, _period_end(items, "AQ_CALC_PERIOD_END", created)),
    )
    return ParsedRecord(content=content, day=created, supplier_day=effective)


def _winter_consumption(record: Record, file_type: str, created: Day) -> ParsedRecord:
    statement = item.statement_of(
        record.values, _period_end(record.values, "WINTER_END_DATE", created)
    )
    return ParsedRecord(content=Content(statement=statement), day=created)


def _aq_not_calculated(record: Record, file_type: str, created: Day) -> ParsedRecord:
    items = record.values
    statement = item.statement_of(items, _period_end(items, "AQ_CALC_PERIOD_END", created))
    note = f"the AQ was not calculated: {items.get('REASON_DESCRIPTION') or 'no reason is given'}"
    return ParsedRecord(
        content=Content(fact=facts.Remark(text=note), statement=statement), day=created
    )


def _transfer(record: Record, file_type: str, created: Day) -> ParsedRecord:
    items = record.values
    day, side = item.day_of_item(items, "TRANSFER_DATE"), items.get("TRANSFER_SIDE")
    if side == "LOSS":
        content = Content(fact=facts.Loss(day=day), statement=item.statement_of(items, day - 1))
    elif side == "GAIN":
        point = item.point_of(items)
        confirmation = items.get("CONFIRMATION_REFERENCE_NUMBER")
        gain = facts.Gain(day=day, confirmation=confirmation, before=point, terms=point.terms)
        content = Content(fact=gain, statement=item.statement_of(items, day))
    else:
        raise ValueError(f'TRANSFER_SIDE "{side}" is not GAIN or LOSS')
    return ParsedRecord(content=content, day=created)


def _meter_and_last_read(record: Record, file_type: str, created: Day) -> ParsedRecord:
    """A U06 with its N90, or either alone."""
    items = {
        name: value
        for part in record.walk()
        for name, value in part.values.items()
        if value is not None
    }
    meter, read = item.meter_of(items), None
    if meter:
        meter = replace(
            meter,
            manufacturer=items.get("METER_MANUFACTURER"),
            model=items.get("METER_MODEL"),
            asset_manager=items.get("METER_ASSET_MANAGER"),
            asset_provider=items.get("METER_ASSET_PROVIDER"),
        )
    if meter and meter.serial and items.get("METER_READING") and items.get("ACTUAL_READ_DATE"):
        read = replace(_read(items, "loaded"), round_the_clock=None)
    is_for_gain = file_type == "MRI"
    held = facts.MeterHeld(
        is_for_gain=is_for_gain, meter=meter, converter=item.converter_of(items), read=read
    )
    return ParsedRecord(
        content=Content(fact=held, statement=item.statement_of(items, created)),
        day=created,
        supplier_day=_period_end(items, "TRANSFER_DATE", created),
    )


def _extract_row(record: Record, file_type: str, created: Day) -> ParsedRecord:
    items, listed = record.values, facts.Listed()
    if record.type == "B37":
        since = _period_end(items, "CONFIRMATION_EFFECTIVE_DATE", created)
        listed = facts.Listed(since=since, details=item.point_of(items))
    statement = item.statement_of(items, created, with_terms=True)
    return ParsedRecord(content=Content(fact=listed, statement=statement), day=created)


def _held_details(record: Record, file_type: str, created: Day) -> ParsedRecord:
    day = _period_end(record.values, "ACTUAL_READ_DATE", created)
    return ParsedRecord(
        content=Content(statement=item.statement_of(record.values, day, with_terms=True)), day=day
    )


def _ratchet(record: Record, file_type: str, created: Day) -> ParsedRecord:
    items = record.values
    ratchet = facts.Ratcheted(
        day=item.day_of_item(items, "GAS_DAY"),
        effective=item.day_of_item(items, "EFFECTIVE_DATE"),
        old_soq=item.required(items, "PREVIOUS_SOQ"),
        new_soq=item.required(items, "RATCHETED_SOQ"),
        levied=items.get("CHARGE_INDICATOR") == "Y",
    )
    return ParsedRecord(content=Content(fact=ratchet), day=ratchet.day)


def _restatement(record: Record, file_type: str, created: Day) -> ParsedRecord:
    """It goes first among the records of its second: see `mirror.restatements.is_covered`."""
    return ParsedRecord(content=restatement_of(record), day=EARLIEST)


def _invoice_line(record: Record, file_type: str, created: Day) -> ParsedRecord:
    line = invoice_line(record)
    return ParsedRecord(
        content=Content(fact=line, statement=item.statement_of(record.values, line.last)),
        day=created,
    )


_READERS: dict[str, Callable[[Record, str, Day], ParsedRecord]] = {
    "M03": _billing_read,
    "U03": _transfer_read,
    "U04": _transfer_read,
    "T04": _revised_aq,
    "T50": _winter_consumption,
    "S91": _aq_not_calculated,
    "S15": _transfer,
    "U06": _meter_and_last_read,
    "N90": _meter_and_last_read,
    "GW3": _held_details,
    "GW4": _ratchet,
    "GWR": _restatement,
    "K88": _invoice_line,
    "K92": _invoice_line,
}
