"""The records of a file that a partner sends, from a row of its spreadsheet."""

from collections.abc import Iterator, Mapping
from typing import Any

from gateway.flatfile import FileSpec
from gateway.models.clock import Day, as_date
from gateway.models.register import Device, SupplyPoint, fitted_on
from gateway.models.units import as_conversion_factor, as_factor

Row = Mapping[str, Any]
Records = Iterator[tuple[str, dict[str, Any]]]

# The sheet's column behind each data item that a layout may lack.
_COLUMNS = {
    "METER_READING_SOURCE": "source",
    "METER_READING_REASON": "reason",
    "METER_SERIAL_NUMBER": "serial",
    "METER_ROUND_THE_CLOCK_COUNT": "round_the_clock",
    "METER_READ_VERIFIED": "override",
    "CORRECTOR_SERIAL_NUMBER": "converter_serial",
    "CORRECTOR_UNCORRECTED_READING": "uncorrected",
    "CORRECTOR_CORRECTED_READING": "corrected",
    "CORRECTOR_ROUND_THE_CLOCK_COUNT": "corrected_round_the_clock",
    "SHIPPER_REFERENCE": "reference",
    "AQ_CORRECTION_REASON": "reason",
    "TRANSACTION_REFERENCE": "reference",
    "CONVERSION_FACTOR": "conversion_factor",
    "MANUFACTURER": "manufacturer",
    "MODEL": "model",
    "NUMBER_OF_DIGITS": "dials",
    "UNITS": "units",
    "MULTIPLICATION_FACTOR": "multiplication_factor",
    "ROUND_THE_CLOCK_COUNT": "round_the_clock",
}
# What a read is taken to be when nothing is said, so that leaving it out loses nothing.
_USUAL = {"METER_READING_SOURCE": "M", "METER_READING_REASON": "N"}


class NoFieldError(Exception):
    """A row has a value that the file's layout cannot carry."""

    def __init__(self, column: str, item: str, file_type: str) -> None:
        super().__init__(
            f"this home's layout of {file_type} has no field {item}, so the value would be lost: "
            "clear the cell, or add the field to the layout"
        )
        self.column = column


def _text(number: int | None, dials: int = 0) -> str | None:
    return None if number is None else str(number).zfill(dials)


def _meter(
    point: SupplyPoint | None, day: Day, serial: str | None, *, newest: bool
) -> Device | None:
    fitted = fitted_on(point.meters, day) if point else []
    named = [meter for meter in fitted if meter.serial == serial] or fitted
    return named[-1 if newest else 0] if named else None


def records_of(
    row: Row, point: SupplyPoint | None, spec: FileSpec
) -> list[tuple[str, dict[str, Any]]]:
    """The records that a sheet's row makes in this type of file.

    Raises ValueError if the register cannot complete the row, and NoFieldError if the layout has
    no place for one of its values.
    """
    makers = {"JOB": exchange_records, "AQI": aq_correction_records}
    records = list(makers.get(spec.name, read_records)(row, point, spec.name))
    fields = {
        field.name
        for kind, _ in records
        if kind in spec.records
        for field in spec.records[kind].fields
    }
    for _, items in records:
        for item, value in items.items():
            if item in fields or item not in _COLUMNS or value in (None, _USUAL.get(item)):
                continue
            if row[_COLUMNS[item]] is not None:
                raise NoFieldError(_COLUMNS[item], item, spec.name)
    return records


def aq_correction_records(row: Row, point: SupplyPoint | None, file_type: str) -> Records:
    """The record of one AQ correction."""
    items = {
        "METER_POINT_REFERENCE": row["mprn"],
        "SHIPPER_REFERENCE": row["reference"],
        "AQ_CORRECTION_REASON": row["reason"],
        "REQUESTED_AQ": row["aq"],
    }
    yield "C41", items


def read_records(row: Row, point: SupplyPoint | None, file_type: str) -> Records:
    """The records of one read. Raises ValueError if neither row nor register has a serial."""
    meter = _meter(point, row["date"], row["serial"], newest=True)
    if not (point or row["serial"]):
        raise ValueError(
            "this MPRN is not on the register: check it, add it with "
            "`gateway load supply-points SHEET`, or give its serial"
        )
    if not (meter or row["serial"]):
        raise ValueError(
            "the register has no meter for this MPRN and date: check them, or give its serial"
        )
    items = {
        "METER_POINT_REFERENCE": row["mprn"],
        "ACTUAL_READ_DATE": as_date(row["date"]),
        "METER_READING_SOURCE": row["source"],
        "METER_READING_REASON": row["reason"],
        "METER_SERIAL_NUMBER": row["serial"] or (meter and meter.serial),
        "METER_READING": _text(row["reading"], meter.dials if meter else 0),
        "METER_ROUND_THE_CLOCK_COUNT": _text(row["round_the_clock"] or None),
        "METER_READ_VERIFIED": "Y" if row["override"] else None,
        "CORRECTOR_SERIAL_NUMBER": row["converter_serial"],
        "CORRECTOR_UNCORRECTED_READING": _text(row["uncorrected"]),
        "CORRECTOR_CORRECTED_READING": _text(row["corrected"]),
        "CORRECTOR_ROUND_THE_CLOCK_COUNT": _text(row["corrected_round_the_clock"] or None),
    }
    for record in {"UMR": ("U01",), "UBR": ("U13", "U14")}.get(file_type, ("U12",)):
        yield record, items


def exchange_records(row: Row, point: SupplyPoint | None, file_type: str) -> Records:
    """The RGMA records of one meter exchange. Raises ValueError if there is no meter to remove."""
    old, when = _meter(point, row["date"], row["old_serial"], newest=False), as_date(row["date"])
    if old is None:
        raise ValueError("the register has no meter to remove for this MPRN and date")
    reference, conversion = row["reference"] or f"ROW{row['line']}", row["conversion_factor"]
    yield (
        "TRANS",
        {
            "TRANSACTION_REFERENCE": reference,
            "TRANSACTION_TYPE": "EXCHG",
            "TRANSACTION_STATUS": "COMLT",
        },
    )
    yield (
        "MTPNT",
        {
            "METER_POINT_REFERENCE": row["mprn"],
            "CONVERSION_FACTOR": conversion and as_conversion_factor(conversion),
        },
    )
    removed = {"TRANSACTION_TYPE": "REMVE", "SERIAL_NUMBER": row["old_serial"] or old.serial}
    fitted = {"TRANSACTION_TYPE": "INSTL", "SERIAL_NUMBER": row["new_serial"]}
    fitted |= {"MANUFACTURER": row["manufacturer"], "MODEL": row["model"]}
    for asset, dials, units, factor, reading, round_the_clock in (
        (
            removed,
            old.dials,
            old.units,
            old.multiplication_factor,
            row["old_reading"],
            row["round_the_clock"],
        ),
        (
            fitted,
            row["dials"],
            row["units"],
            row["multiplication_factor"],
            row["new_reading"],
            None,
        ),
    ):
        yield "ASSET", asset | {"ASSET_CLASS": "METER"}
        yield "METER", {}
        register = {
            "REGISTER_TYPE": "METER",
            "NUMBER_OF_DIGITS": dials,
            "MULTIPLICATION_FACTOR": as_factor(factor),
        }
        yield "REGST", register | {"UNITS": "SCFH" if units == "imperial" else "SCMH"}
        yield (
            "READG",
            {
                "READING_DATE": when,
                "READING_INDEX": _text(reading, dials),
                "ROUND_THE_CLOCK_COUNT": round_the_clock or None,
            },
        )
    yield "APPNT", {"DATE_FROM": when}
