"""The records that answer reads."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from gateway.flatfile import Encoder
from gateway.models.clock import as_date
from gateway.models.reads import Submission
from gateway.models.register import Device
from gateway.models.units import whole_kwh
from gateway.models.verdicts import Rejection
from gateway.processor.reads.file import READ_ITEMS

Answers = dict[int, str]  # by the line of a read, the encoded records that answer it


class AcceptedRead(NamedTuple):
    sent: Submission
    meter: Device
    missing_days: str  # encoded GW2 records, which go before its U10


class RejectedRead(NamedTuple):
    sent: Submission
    rejection: Rejection


def accepted(encoder: Encoder, reads: Sequence[AcceptedRead]) -> Answers:
    """A U10 for each read, with any lost zeros, and the register's serial if it differs."""
    held = [None if r.meter.serial == r.sent.serial else r.meter.serial for r in reads]
    items = _echo([read.sent for read in reads])
    items |= {
        "METER_READING": [read.sent.reading.zfill(read.meter.dials) for read in reads],
        "SERIAL_NUMBER_MATCH": ["F" if serial else "E" for serial in held],
        "MET_SERIAL_NUMBER_TRANSCO": held,
    }
    lines = zip(reads, encoder.lines("U10", items), strict=True)
    return {read.sent.line: read.missing_days + u10 for read, u10 in lines}


def rejected(encoder: Encoder, reads: Sequence[RejectedRead]) -> Answers:
    """A U02 and its S72 for each read."""
    energies = [_energy(encoder, read.rejection) for read in reads]
    items = _echo([read.sent for read in reads]) | {"REJECTED_ENERGY_VALUE": energies}
    reasons = encoder.lines("S72", {"REJECTION_REASON": [read.rejection.code for read in reads]})
    lines = zip(reads, encoder.lines("U02", items), reasons, strict=True)
    return {read.sent.line: u02 + s72 for read, u02, s72 in lines}


def _energy(encoder: Encoder, rejection: Rejection) -> int | None:
    kwh = None if rejection.energy is None else whole_kwh(rejection.energy)
    return kwh if encoder.holds("U02", "REJECTED_ENERGY_VALUE", kwh) else None


def _echo(reads: Sequence[Submission]) -> dict[str, list[Any]]:
    columns = {item: list(map(attrgetter(name), reads)) for name, item in READ_ITEMS.items()}
    return columns | {READ_ITEMS["day"]: [as_date(sent.day) for sent in reads]}
