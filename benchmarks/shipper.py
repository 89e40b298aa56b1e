"""A shipper's home takes an NRL, an MBR or a URS with one record for each point, shuffled."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from benchmarks import register
from benchmarks.home import ORGANISATION, SHIPPER, TODAY, Home, write_lines
from benchmarks.measure import BenchmarkError, Result, csv_seconds
from gateway.flatfile import Encoder, Form, load_catalogue

_CENTRE, _CENTRE_ORGANISATION = "CDS", 1
_CONFIG = f"""\
[gateway]
role = "shipper"
short_code = "{SHIPPER}"
organisation_id = {ORGANISATION}
settle_seconds = 0

[partners.{_CENTRE}]
role = "central"
organisation_id = {_CENTRE_ORGANISATION}
"""
_READ_DATE = TODAY - timedelta(days=2)
_AQ_DATE = TODAY + timedelta(days=28)
_NEW_READS = f"reads where day = {_READ_DATE.toordinal()} and energy > 0"

_Items = Callable[[register.Point], dict[str, Any]]


def nrl(folder: Path, size: int) -> list[Result]:
    home = _loaded(folder, size)
    result = _receive(home, "NRL", "T04", _revised_aq, size)
    _require(home, f"registrations where start = {_AQ_DATE.toordinal()}", size)
    return [result]


def mbr(folder: Path, size: int) -> list[Result]:
    home = _loaded(folder, size)
    result = _receive(home, "MBR", "M03", _billing_read, size)
    _require(home, _NEW_READS, size)
    return [result]


def urs(folder: Path, size: int) -> list[Result]:
    """The URS accepts every read of a UMR that `send` has left pending."""
    home = _loaded(folder, size)
    umr = write_lines(folder / "reads.UMR", _file("UMR", "U01", _read, size, ORGANISATION))
    usage = home.gateway("send", umr)
    _require(home, "submissions where state = 'pending'", size)
    sent = Result("send, a UMR", size, usage.seconds, csv_seconds(umr), usage.peak_mib)
    result = _receive(home, "URS", "U10", _accepted_read, size)
    _require(home, "submissions where state = 'accepted'", size)
    _require(home, _NEW_READS, size)
    return [sent, result]


def _loaded(folder: Path, size: int) -> Home:
    home = Home.configured(folder, _CONFIG)
    register.load(home, size)
    return home


def _receive(home: Home, file_type: str, record_type: str, items: _Items, size: int) -> Result:
    path = home.inbox_of(_CENTRE) / f"{_CENTRE}01.PN000001.{file_type}"
    write_lines(path, _file(file_type, record_type, items, size, _CENTRE_ORGANISATION))
    baseline = csv_seconds(path)
    usage = home.gateway("run", "--once")
    _require(home, "centre_records where state = 'applied'", size)
    _require(home, "differences", 0)
    return Result(f"run --once, {file_type}", size, usage.seconds, baseline, usage.peak_mib)


def _require(home: Home, rows: str, expected: int) -> None:
    with closing(sqlite3.connect(home.path / "gateway.db")) as connection:
        (found,) = connection.execute(f"select count(*) from {rows}").fetchone()
    if found != expected:
        raise BenchmarkError(f"expected {expected} {rows}, found {found}")


def _file(file_type: str, record_type: str, items: _Items, size: int, sender: int) -> Iterator[str]:
    encoder = Encoder(load_catalogue().files[file_type], Form.DELIMITED)
    yield f'"A00",{sender},"{file_type}",{TODAY:%Y%m%d},090000,1'
    for point in map(register.point, register.shuffled(size)):
        yield encoder.line(record_type, items(point)).rstrip()
    yield f'"Z99",{size}'


def _index(point: register.Point) -> tuple[int, str]:
    """The round-the-clock count and the reading, once it has used what its AQ predicts."""
    kwh = point.aq / 365 * (_READ_DATE - point.read_date).days
    advance = round(kwh / (31.8 if point.imperial else 11.2))
    count, reading = divmod(point.reading + advance, 10**point.dials)
    return count, f"{reading:0{point.dials}}"


def _read_identity(point: register.Point) -> dict[str, Any]:
    return {
        "METER_POINT_REFERENCE": point.mprn,
        "ACTUAL_READ_DATE": _READ_DATE,
        "METER_SERIAL_NUMBER": point.serial,
        "METER_READING": _index(point)[1],
    }


def _read(point: register.Point) -> dict[str, Any]:
    return _read_identity(point) | {
        "METER_READING_SOURCE": "M",
        "METER_READING_REASON": "N",
        "METER_ROUND_THE_CLOCK_COUNT": str(_index(point)[0]),
    }


def _accepted_read(point: register.Point) -> dict[str, Any]:
    return _read(point) | {"SERIAL_NUMBER_MATCH": "E"}


def _billing_read(point: register.Point) -> dict[str, Any]:
    return _read_identity(point) | {
        "SEND_REASON_CODE": "MUST",
        "READ_TYPE": "N",
        "NUMBER_OF_DIALS_OR_DIGITS": point.dials,
        "METRIC_IMPERIAL_INDICATOR": "I" if point.imperial else "M",
        "METER_CORRECTION_FACTOR": Decimal("1.02264"),
        "READING_FACTOR": Decimal(1),
        "METER_THROUGH_ZEROS_COUNT": _index(point)[0],
    }


def _revised_aq(point: register.Point) -> dict[str, Any]:
    return {
        "LDZ_IDENTIFIER": point.ldz,
        "SUPPLY_METER_POINT_REFERENCE": point.mprn,
        "METER_SERIAL_NUMBER": point.serial,
        "NUMBER_OF_DIALS_OR_DIGITS": point.dials,
        "CORRECTION_FACTOR": Decimal("1.02264"),
        "IMPERIAL_METER_INDICATOR": "Y" if point.imperial else "N",
        "READING_FACTOR": Decimal(1),
        "SUPPLY_METER_POINT_AQ": point.aq,
        "REVISED_SUPPLY_METER_POINT_AQ": point.aq * 11 // 10,
        "REVISED_SUPPLY_METER_POINT_AQ_EFFECTIVE_DATE": _AQ_DATE,
        "PERCENTAGE_AQ_CHANGE": 10,
        "CONFIRMATION_EFFECTIVE_DATE": point.read_date,
        "FORMULA_YEAR_SMP_AQ": point.aq,
        "MRF_TYPE_CODE": "ANNUAL",
        "SUPPLY_POINT_CATEGORY": "NDMA",
    }
