"""Meter work as the operator types it, with no JOB file."""

from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from gateway.errors import UsageError
from gateway.flatfile import Catalogue, EncodeError, Encoder, Form
from gateway.models.clock import Day, as_day
from gateway.models.meter_work import Asset, Dials, Index, MeterWork
from gateway.models.register import Units
from gateway.models.units import FACTOR_PLACES, Factor, scaled


class TypedWork(NamedTuple):
    """Each field is an option of `correct meter-work`, and is None if that was not given."""

    date: datetime | None
    old_serial: str | None
    old_reading: int | None
    round_the_clock: int | None
    serial: str | None
    reading: int | None
    dials: int | None
    units: Units | None
    factor: Decimal | None
    manufacturer: str | None
    model: str | None


def work_of(typed: TypedWork, mprn: int, catalogue: Catalogue) -> MeterWork:
    """A removal, an installation or an exchange, by which meters are given. Raises UsageError."""
    if typed.date is None:
        raise UsageError("give the work by --file, or by --date and its meters")
    day = as_day(typed.date)
    old, new = _removed(typed, day), _fitted(typed, day, catalogue)
    if not (old or new):
        raise UsageError("give the removed meter (--old-serial), the new one (--serial), or both")
    kind: Literal["EXCHG", "REMVE", "INSTL"] = "INSTL" if not old else "EXCHG" if new else "REMVE"
    assets = tuple(filter(None, (old, new)))
    return MeterWork(line=0, type=kind, aborted=False, mprn=mprn, day=day, assets=assets)


def _removed(typed: TypedWork, day: Day) -> Asset | None:
    if {typed.old_serial, typed.old_reading, typed.round_the_clock} == {None}:
        return None
    if not typed.old_serial or typed.old_reading is None:
        raise UsageError("a removed meter needs --old-serial and --old-reading")
    index = Index(day=day, reading=typed.old_reading, round_the_clock=typed.round_the_clock or 0)
    return Asset(line=0, action="REMVE", kind="meter", serial=typed.old_serial, index=index)


def _fitted(typed: TypedWork, day: Day, catalogue: Catalogue) -> Asset | None:
    serial, reading, dials, units = typed.serial, typed.reading, typed.dials, typed.units
    if {serial, reading, dials, units, typed.factor, typed.manufacturer, typed.model} == {None}:
        return None
    if not (serial and serial.strip() and dials and units and typed.factor) or reading is None:
        raise UsageError(
            "a new meter needs --serial, --reading, --dials, --units, and a --factor above zero"
        )
    _check_job_could_hold(typed, catalogue)
    factor = Factor(scaled(typed.factor, FACTOR_PLACES))
    return Asset(
        line=0,
        action="INSTL",
        kind="meter",
        serial=serial.strip(),
        manufacturer=typed.manufacturer,
        model=typed.model,
        dials=Dials(count=dials, units=units, multiplication_factor=factor),
        index=Index(day=day, reading=reading, round_the_clock=0),
    )


def _check_job_could_hold(typed: TypedWork, catalogue: Catalogue) -> None:
    """What a JOB could not bring in, the outbound files could not carry."""
    encoder = Encoder(catalogue.files["JOB"], Form.DELIMITED)
    asset = {
        "TRANSACTION_TYPE": "INSTL",
        "ASSET_CLASS": "METER",
        "SERIAL_NUMBER": typed.serial,
        "MANUFACTURER": typed.manufacturer,
        "MODEL": typed.model,
    }
    register = {
        "REGISTER_TYPE": "METER",
        "NUMBER_OF_DIGITS": typed.dials,
        "UNITS": "SCMH",
        "MULTIPLICATION_FACTOR": typed.factor,
    }
    try:
        encoder.line("ASSET", asset)
        encoder.line("REGST", register)
    except EncodeError as error:
        raise UsageError(f"the new meter's details do not fit: {error}") from None
