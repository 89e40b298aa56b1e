"""Turns an RGMA transaction's records into the work that they describe."""

from decimal import Decimal
from functools import lru_cache
from typing import Literal

from gateway.codes import Code
from gateway.flatfile import Record
from gateway.models.clock import as_day
from gateway.models.meter_work import Asset, Dials, Index, MeterWork
from gateway.models.register import MOST_DIALS
from gateway.models.units import CONVERSION_PLACES, FACTOR_PLACES, Factor, scaled
from gateway.models.verdicts import RejectedError

_KINDS: dict[str, Literal["meter", "converter", "bypass"]] = {
    "METER": "meter",
    "CONVR": "converter",
    "BYPAS": "bypass",
}
_ASSET_PROVIDER_ROLES = ("MAP", "ASSPR")
_shared_dials = lru_cache(100)(Dials)  # a file has few kinds, and each is built and pickled once


def meter_work(transaction: Record) -> MeterWork:
    """The work in a transaction that has no format fault. Raises RejectedError for a bad value."""
    point = transaction.child("MTPNT")
    assert point is not None
    dates = [r["DATE_FROM"] for r in transaction.all("APPNT")]
    dates += [r["READING_DATE"] for r in transaction.walk() if r.type == "READG"]
    return MeterWork(
        line=transaction.line,
        type=transaction["TRANSACTION_TYPE"],
        aborted=transaction["TRANSACTION_STATUS"] == "ABORT",
        mprn=point["METER_POINT_REFERENCE"],
        day=as_day(dates[0]) if dates else None,
        conversion_factor=factor(point, "CONVERSION_FACTOR", CONVERSION_PLACES),
        asset_manager=_participant(transaction, "MAM"),
        asset_provider=_participant(transaction, *_ASSET_PROVIDER_ROLES),
        assets=tuple(map(_asset, transaction.all("ASSET"))),
    )


def _asset(record: Record) -> Asset:
    kind = _KINDS[record["ASSET_CLASS"]]
    registers: dict[str, Record] = {}
    for register in record.all("REGST"):
        if registers.setdefault(register["REGISTER_TYPE"], register) is not register:
            raise bad_item(register, "REGISTER_TYPE", "the asset has such a register already")
    measuring = registers.get("CORR" if kind == "converter" else "METER")
    if registers and not measuring:
        wanted = "CORR" if kind == "converter" else "METER"
        raise bad_item(record.all("REGST")[0], "REGISTER_TYPE", f"a {kind} needs {wanted}")
    uncorrected = _index(registers["UNCOR"]) if "UNCOR" in registers else None
    converter = record.child("CONVE")
    return Asset(
        line=record.line,
        action=record["TRANSACTION_TYPE"],
        kind=kind,
        serial=record["SERIAL_NUMBER"],
        manufacturer=record["MANUFACTURER"],
        model=record["MODEL"],
        asset_manager=_participant(record, "MAM"),
        asset_provider=_participant(record, *_ASSET_PROVIDER_ROLES),
        conversion_factor=factor(converter, "CONVERSION_FACTOR", CONVERSION_PLACES),
        dials=_dials(measuring) if measuring else None,
        index=_index(measuring) if measuring else None,
        uncorrected=uncorrected.reading if uncorrected else None,
    )


def _dials(register: Record) -> Dials:
    count = register["NUMBER_OF_DIGITS"]
    if not 1 <= count <= MOST_DIALS:
        raise bad_item(register, "NUMBER_OF_DIGITS", f"it must be from 1 to {MOST_DIALS}")
    multiplier = factor(register, "MULTIPLICATION_FACTOR", FACTOR_PLACES)
    assert multiplier is not None
    units: Literal["metric", "imperial"] = "imperial" if register["UNITS"] == "SCFH" else "metric"
    return _shared_dials(count=count, units=units, multiplication_factor=Factor(multiplier))


def _index(register: Record) -> Index | None:
    reading = register.child("READG")
    if reading is None:
        return None
    return Index(
        day=as_day(reading["READING_DATE"]),
        reading=int(reading["READING_INDEX"]),
        round_the_clock=int(reading["ROUND_THE_CLOCK_COUNT"] or 0),
    )


def factor(record: Record | None, item: str, places: int) -> int | None:
    """A factor as an integer scaled by `places`, or None if absent. Raises RejectedError."""
    if record is None or (value := record.values.get(item)) is None:
        return None
    if value <= 0:
        raise bad_item(record, item, "it must be above zero")
    try:
        return scaled(Decimal(value), places)
    except ValueError as error:  # a home's own layout may allow more decimals
        raise bad_item(record, item, f"the register holds {places} decimals") from error


def _participant(record: Record, *roles: str) -> str | None:
    for child in record.children:
        if child.type == "MKPRT" and child["ROLE"] in roles:
            code: str | None = child["SHORT_CODE"]
            return code
    return None


def bad_item(record: Record, item: str, cause: str) -> RejectedError:
    """The rejection of a transaction for one data item, naming its line and value."""
    value = record.values.get(item)
    place = f"line {record.line}, {record.type} {item}" + ("" if value is None else f' "{value}"')
    return RejectedError(Code.BAD_TRANSACTION, f"{place}: {cause}")
