"""The records that answer reads, in the order of the input."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from gateway.flatfile import Encoder, Record
from gateway.models.clock import as_date
from gateway.models.reads import Submission
from gateway.models.register import Device
from gateway.models.units import whole_kwh
from gateway.models.verdicts import Rejection
from gateway.processor.refusals import e01
from gateway.processor.sorter import Rows, Shelf, Sorter

# The data item behind each of a submission's fields, but for its line.
READ_ITEMS = (
    "METER_POINT_REFERENCE",
    "ACTUAL_READ_DATE",
    "METER_READING_SOURCE",
    "METER_READING_REASON",
    "METER_SERIAL_NUMBER",
    "METER_READING",
    "METER_ROUND_THE_CLOCK_COUNT",
    "METER_READ_VERIFIED",
    "CORRECTOR_SERIAL_NUMBER",
    "CORRECTOR_UNCORRECTED_READING",
    "CORRECTOR_CORRECTED_READING",
    "CORRECTOR_ROUND_THE_CLOCK_COUNT",
    "CORRECTOR_USABLE_IND",
    "CORRECTOR_READ_VERIFIED",
)


class AnswerSheet:
    """Reads are judged meter by meter, and answered line by line.

    Nearly all are accepted as sent, so each is drafted that way while it is parsed, and only
    the answers that turn out otherwise are sorted back into place.
    """

    def __init__(self, encoder: Encoder, shelf: Shelf, file_name: str) -> None:
        self._encoder = encoder
        self._shelf = shelf
        self._file_name = file_name
        self._drafts: list[tuple[int, int]] = []
        self._amended = Sorter(shelf)

    def draft(
        self, lines: Sequence[int], columns: dict[str, Sequence[Any]], faulty: Sequence[Record]
    ) -> None:
        """Drafts a batch. A record with a format fault gets its final answer here."""
        match = {"SERIAL_NUMBER_MATCH": ["E"] * len(lines)}
        answers = dict(zip(lines, self._encoder.lines("U10", columns | match), strict=True))
        if faulty:
            answers |= {record.line: self._faults(record) for record in faulty}
            answers = dict(sorted(answers.items()))
        if answers:
            self._drafts.append(self._shelf.put(answers))

    def _faults(self, record: Record) -> str:
        name = self._file_name
        return "".join(e01(self._encoder, f.code, name, f.describe()) for f in record.faults)

    def amend(self, answers: Rows) -> None:
        """Takes (line, text) for reads whose answer is not the drafted one."""
        self._amended.add(answers)

    def in_order(self) -> Iterator[list[str]]:
        amended = chain.from_iterable(self._amended.batches(5_000))
        waiting = next(amended, None)
        for answers in map(self._shelf.get, self._drafts):
            while waiting and waiting[0] in answers:
                answers[waiting[0]] = waiting[1]
                waiting = next(amended, None)
            yield list(answers.values())


def accepted(encoder: Encoder, sent: Submission, meter: Device) -> str:
    """For a read whose serial matched only fuzzily, or whose leading zeros were lost."""
    items = _echo(sent) | {"METER_READING": sent.reading.zfill(meter.dials)}
    if sent.serial == meter.serial:
        items["SERIAL_NUMBER_MATCH"] = "E"
    else:
        items |= {"SERIAL_NUMBER_MATCH": "F", "MET_SERIAL_NUMBER_TRANSCO": meter.serial}
    return encoder.line("U10", items)


def rejected(encoder: Encoder, reads: Sequence[tuple[Submission, Rejection]]) -> list[str]:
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
