"""The records of a file that a partner sends, from a row of its spreadsheet."""

from collections.abc import Iterator, Mapping
from typing import Any

from gateway.models.clock import as_date
from gateway.models.register import Device, SupplyPoint, fitted_on
from gateway.models.units import as_conversion_factor, as_factor

Row = Mapping[str, Any]
Records = Iterator[tuple[str, dict[str, Any]]]


def _text(number: int | None, dials: int = 0) -> str | None:
    return None if number is None else str(number).zfill(dials)


def _meter(
    point: SupplyPoint | None, day: int, serial: str | None, *, newest: bool
) -> Device | None:
    fitted = fitted_on(point.meters, day) if point else []
    named = [meter for meter in fitted if meter.serial == serial] or fitted
    return named[-1 if newest else 0] if named else None


def read_records(row: Row, point: SupplyPoint | None, file_type: str) -> Records:
    """Raises ValueError if the row leaves out what the register cannot give."""
    meter = _meter(point, row["date"], row["serial"], newest=True)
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
    for asset, dials, units, factor, reading, turns in (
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
                "ROUND_THE_CLOCK_COUNT": turns or None,
            },
        )
    yield "APPNT", {"DATE_FROM": when}
