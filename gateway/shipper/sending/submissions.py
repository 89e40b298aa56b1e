"""A submission: one record that is to go to the centre, and what has become of it."""

import json
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from gateway.flatfile import Record
from gateway.models.clock import Day, as_day

State = Literal["held", "pending", "accepted", "rejected"]
Purpose = Literal[
    "read",
    "meter work",
    "correction",
    "confirmation",
    "election",
    "adjustment",
    "nomination",
    "enquiry",
    "AQ correction",
]

# The file types that a shipper sends, and what each is for.
PURPOSES: dict[str, Purpose] = {
    "UMR": "read",
    "UBR": "read",
    "UDR": "read",
    "DLC": "read",
    "JOB": "meter work",
    "CDN": "meter work",
    "CDJ": "meter work",
    "UPD": "correction",
    "CNF": "confirmation",
    "SPC": "election",
    "CAJ": "adjustment",
    "DMN": "nomination",
    "NOM": "enquiry",
    "AQI": "AQ correction",
}
_FORMAT_FAULTS = "CSV", "FIL"  # how their codes start
_SHEET_ENDINGS = ".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip"
_DATE_ITEMS = "ACTUAL_READ_DATE", "ACTIVITY_DATE", "EFFECTIVE_DATE", "END_READ_DATE", "GAS_DAY"


class SubmissionRow(NamedTuple):
    """A row of the submissions table."""

    file_id: int  # of the sheet or file that it came from
    line: int
    mprn: int  # 0 if it names none
    day: Day
    file_type: str
    environment: str
    purpose: Purpose
    match_key: str
    record: str  # as `record_to_json` writes it
    state: State
    code: str | None = None
    explanation: str | None = None
    predicted_code: str | None = None
    centre_serial: str | None = None  # set if the centre matched the serial only fuzzily
    sent_file_id: int | None = None
    sent_line: int | None = None
    answer_file_id: int | None = None
    dismissed: int = 0


def new_submission(
    record: Record, *, file_id: int, file_type: str, environment: str, today: Day
) -> SubmissionRow:
    """Makes a pending submission of a record. Prediction may later hold it back."""
    purpose = PURPOSES[file_type]
    return SubmissionRow(
        file_id=file_id,
        line=record.line,
        mprn=mprn_of(record) or 0,
        day=_day_of(record) or today,
        file_type=file_type,
        environment=environment,
        purpose=purpose,
        match_key=match_key(purpose, record.type, record.values),
        record=record_to_json(record),
        state="pending",
    )


def is_incomplete(row: SubmissionRow) -> bool:
    """Whether it is held for a value that could not be read, or that the mirror could not give."""
    return row.state == "held" and (
        (row.code or "").startswith(_FORMAT_FAULTS)
        or record_from_json(row.record).type == row.file_type
    )


def place_in(source: str, line: int) -> str:
    """Where a submission is in the file of that name: a sheet has rows, and a flat file lines."""
    return f"{'row' if source.lower().endswith(_SHEET_ENDINGS) else 'line'} {line}"


def mprn_of(record: Record) -> int | None:
    """The MPRN that a record, or its MTPNT child, gives."""
    items = (record.child("MTPNT") or record).values
    return items.get("METER_POINT_REFERENCE") or items.get("SUPPLY_METER_POINT_REFERENCE")


def _day_of(record: Record) -> Day | None:
    dates = [record.values.get(item) for item in _DATE_ITEMS]
    dates += (visit.values.get("DATE_FROM") for visit in record.all("APPNT"))
    dates += (part.values.get("READING_DATE") for part in record.walk())
    return next((as_day(when) for when in dates if when), None)


def match_key(purpose: Purpose, request_type: str, items: Mapping[str, Any]) -> str:
    """The data items, besides the MPRN, that a submission and its answer both have."""
    item = items.get
    match purpose:
        case "read":
            return f"{item('ACTUAL_READ_DATE')} {(item('METER_READING') or '').strip().lstrip('0')}"
        case "meter work" | "correction":
            return str(item("TRANSACTION_REFERENCE"))
        case "confirmation" if request_type == "T05":
            return request_type  # a rejected cancellation repeats neither its reference nor a date
        case "confirmation" | "election":
            return f"{request_type} {item('EFFECTIVE_DATE')}"
        case "adjustment":
            return f"{item('START_READ_DATE')} {item('END_READ_DATE')}"
        case "AQ correction":
            return f"{request_type} {item('REQUESTED_AQ')}"
        case "nomination":
            return f"{item('GAS_DAY')} {item('NOMINATED_ENERGY')}"
    return ""


class _Items(dict[str, Any]):
    """Empty items are not stored, and read back as None."""

    def __missing__(self, item: str) -> None:
        return None


_TAGGED = {"date": date.fromisoformat, "time": time.fromisoformat, "decimal": Decimal}


def record_to_json(record: Record) -> str:
    """Serialises a record by data item name, so that a later change of layout cannot affect it."""
    return json.dumps(_plain(record), separators=(",", ":"), default=_tagged)


def record_from_json(text: str) -> Record:
    """Reads back what `record_to_json` wrote."""
    return _record(json.loads(text))


def _plain(record: Record) -> dict[str, Any]:
    items = {name: value for name, value in record.values.items() if value is not None}
    plain = {"type": record.type, "line": record.line, "items": items}
    return plain | ({"children": list(map(_plain, record.children))} if record.children else {})


def _tagged(value: date | time | Decimal) -> dict[str, str]:
    return {type(value).__name__.lower(): str(value)}


def _record(plain: dict[str, Any]) -> Record:
    items = _Items(plain["items"])
    for name, value in items.items():
        if isinstance(value, dict):
            ((tag, text),) = value.items()
            items[name] = _TAGGED[tag](text)
    children = list(map(_record, plain.get("children", ())))
    return Record(type=plain["type"], line=plain["line"], values=items, children=children)
