"""The records that answer reads, in the order of the input.

Reads are validated meter by meter, and answered line by line. Nearly all are accepted as sent, so
each answer is drafted that way, and only those that turn out otherwise are sorted into place.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from gateway.flatfile import Encoder, Record
from gateway.models.clock import as_date
from gateway.models.reads import Submission
from gateway.models.register import Device
from gateway.models.units import whole_kwh
from gateway.models.verdicts import Rejection
from gateway.processor.reads.file import READ_ITEMS, ReadsFile
from gateway.processor.refusals import e01
from gateway.processor.sorter import Sorter

# Some lines, and their answers as one text, which travels far faster than many short ones.
Draft = tuple[list[int], str]
_SEPARATOR = "\0"


def drafts(file: ReadsFile) -> Iterator[Draft]:
    """Drafts each read's answer as accepted. A record with a format fault gets its final one."""
    for lines, columns, faulty, _ in file.batches():
        answers = file.encoder.lines("U10", columns | {"SERIAL_NUMBER_MATCH": ["E"] * len(lines)})
        if faulty:
            both = [
                *zip(lines, answers, strict=True),
                *((r.line, _faults(file, r)) for r in faulty),
            ]
            both.sort()
            lines, answers = [line for line, _ in both], [text for _, text in both]
        if answers:
            yield list(lines), _SEPARATOR.join(answers)


def _faults(file: ReadsFile, record: Record) -> str:
    return "".join(e01(file.encoder, f.code, file.name, f.describe()) for f in record.faults)


def amended(drafted: Iterable[Draft], amendments: Sorter) -> Iterator[list[str]]:
    """The final answers. `amendments` holds a line and a text for each draft that was wrong."""
    changes = chain.from_iterable(amendments.batches(5_000))
    change = next(changes, None)
    for lines, text in drafted:
        answers = text.split(_SEPARATOR)
        while change and change[0] <= lines[-1]:
            answers[bisect_left(lines, change[0])] = change[1]
            change = next(changes, None)
        yield answers


def accepted(encoder: Encoder, sent: Submission, meter: Device) -> str:
    """The U10 for a read whose draft may be wrong, as after a fuzzy match or lost zeros."""
    items = _echo(sent) | {"METER_READING": sent.reading.zfill(meter.dials)}
    if sent.serial == meter.serial:
        items["SERIAL_NUMBER_MATCH"] = "E"
    else:
        items |= {"SERIAL_NUMBER_MATCH": "F", "MET_SERIAL_NUMBER_TRANSCO": meter.serial}
    return encoder.line("U10", items)


def rejected(encoder: Encoder, reads: Sequence[tuple[Submission, Rejection]]) -> list[str]:
    """A U02 and its S72 for each rejected read."""
    if not reads:
        return []
    mprns, days, _, *rest = zip(*(sent for sent, _ in reads), strict=True)
    echoed = dict(zip(READ_ITEMS, (mprns, list(map(as_date, days)), *rest), strict=True))
    energies = [_energy(encoder, rejection) for _, rejection in reads]
    records = encoder.lines("U02", {**echoed, "REJECTED_ENERGY_VALUE": energies})
    reasons = encoder.lines("S72", {"REJECTION_REASON": [rejection.code for _, rejection in reads]})
    return list(map(str.__add__, records, reasons))


def _energy(encoder: Encoder, rejection: Rejection) -> int | None:
    kwh = None if rejection.energy is None else whole_kwh(rejection.energy)
    return kwh if encoder.holds("U02", "REJECTED_ENERGY_VALUE", kwh) else None


def _echo(sent: Submission) -> dict[str, Any]:
    return dict(zip(READ_ITEMS, (sent.mprn, as_date(sent.day), *sent[3:]), strict=True))
