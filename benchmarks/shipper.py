"""A shipper's home takes an NRL, an MBR or a URS with one record for each point, shuffled."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from decimal import Decimal
from typing import Any

from benchmarks import register
from benchmarks.bench import Bench
from benchmarks.home import ORGANISATION, SHIPPER, TODAY, Home, copy_to_disk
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


def nrl(bench: Bench, size: int) -> list[Result]:
    applied = [f"registrations where start = {_AQ_DATE.toordinal()}"]
    return _receive(bench, _loaded(bench, size), "NRL", "T04", _revised_aq, size, applied)


def mbr(bench: Bench, size: int) -> list[Result]:
    return _receive(bench, _loaded(bench, size), "MBR", "M03", _billing_read, size, [_NEW_READS])


def urs(bench: Bench, size: int) -> list[Result]:
    """The URS accepts every read of a UMR that `send` has left pending."""
    applied = ["submissions where state = 'accepted'", _NEW_READS]
    return _receive(bench, sent(bench, size), "URS", "U10", _accepted_read, size, applied)


def sent(bench: Bench, size: int) -> Home:
    """A home with a pending read for each point."""
    return bench.home(
        f"shipper-{size}/sent", lambda path: _send(bench, _loaded(bench, size).copy(path), size)
    )


def send(bench: Bench, size: int) -> list[Result]:
    def once(home: Home) -> list[Result]:
        result = _send(bench, home, size)
        bench.home(f"shipper-{size}/sent", home.copy)  # spares `urs` a send
        return [result]

    return bench.timed(_loaded(bench, size), once)


def _send(bench: Bench, home: Home, size: int) -> Result:
    umr = bench.file(f"shipper-{size}/reads.UMR", _file("UMR", "U01", _read, size, ORGANISATION))
    usage = home.gateway("send", umr)
    _require(home, "submissions where state = 'pending'", size)
    return usage.result("send, a UMR", size, csv_seconds(umr))


def _loaded(bench: Bench, size: int) -> Home:
    return bench.home(
        f"shipper-{size}/loaded",
        lambda path: register.fill(bench, Home.configured(path, _CONFIG), size),
    )


def _receive(
    bench: Bench,
    prepared: Home,
    file_type: str,
    record_type: str,
    items: _Items,
    size: int,
    applied: list[str],
) -> list[Result]:
    """`applied` names the rows of which the file must leave one for each point."""
    name = f"{_CENTRE}01.PN000001.{file_type}"
    lines = _file(file_type, record_type, items, size, _CENTRE_ORGANISATION)
    path = bench.file(f"shipper-{size}/{name}", lines)

    def once(home: Home) -> list[Result]:
        copy_to_disk(path, home.inbox_of(_CENTRE) / name)
        baseline = csv_seconds(path)
        usage = home.gateway("run", "--once")
        for rows in ("centre_records where state = 'applied'", *applied):
            _require(home, rows, size)
        _require(home, "differences", 0)
        return [usage.result(f"run --once, {file_type}", size, baseline)]

    return bench.timed(prepared, once)


def _require(home: Home, rows: str, expected: int) -> None:
    found = home.count(rows)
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
