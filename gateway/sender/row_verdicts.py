"""The verdict on each row of a sheet, gathered in any order and given back in the sheet's."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain, count, groupby
from operator import attrgetter
from typing import Literal, NamedTuple

from typing_extensions import TypedDict

from gateway.flatfile import CodeSpec
from gateway.models.units import Wh, as_kwh
from gateway.processor.sorter import Sorter, SpillFile
from gateway.tabular.problems import Problems, quoted

Outcome = Literal["accepted", "rejected", "unreadable"]

_BATCH = 5_000


class RowVerdict(TypedDict):
    """What would happen to one row."""

    row: int  # the sheet's own number
    verdict: Outcome
    code: str | None  # None unless it is rejected
    mprn: int | None
    type: str | None  # of the file that would carry it
    meaning: str | None
    explanation: str | None  # with the figures or dates behind the verdict
    causes: list[str]
    advice: str | None
    warnings: list[str]
    energy_kwh: Decimal | None  # of the period that an accepted read closes
    on_default_cv: bool | None  # whether some day of that period has no calorific value


class _Note(NamedTuple):
    row: int
    sequence: int
    kind: str  # "read", "warning", "rejected" or "unreadable"
    mprn: int | None
    file_type: str | None
    code: str | None
    text: str
    causes: list[str]
    energy: Wh | None
    on_default_cv: bool | None


class RowVerdicts:
    """Notes on rows, kept on disk. A row that was read is accepted unless a note says otherwise."""

    def __init__(self, spill_file: SpillFile, codes: Mapping[str, CodeSpec]) -> None:
        self._sorter, self._codes, self._sequence = Sorter(spill_file), codes, count()

    def note(
        self,
        row: int,
        kind: Literal["read", "warning", "rejected", "unreadable"],
        text: str = "",
        *,
        mprn: int | None = None,
        file_type: str | None = None,
        code: str | None = None,
        causes: Sequence[str] = (),
        energy: Wh | None = None,
        on_default_cv: bool | None = None,
    ) -> None:
        note = _Note(
            row=row,
            sequence=next(self._sequence),
            kind=kind,
            mprn=mprn,
            file_type=file_type,
            code=code and str(code),  # the spill file holds only plain values
            text=text,
            causes=list(causes),
            energy=energy,
            on_default_cv=on_default_cv,
        )
        self._sorter.add([tuple(note)])

    def __iter__(self) -> Iterator[RowVerdict]:
        notes = map(_Note._make, chain.from_iterable(self._sorter.batches(_BATCH)))
        for _, own in groupby(notes, attrgetter("row")):
            yield self._verdict(list(own))

    def _verdict(self, notes: list[_Note]) -> RowVerdict:
        unreadable = [note for note in notes if note.kind == "unreadable"]
        faults = unreadable or [note for note in notes if note.kind == "rejected"]
        code = faults[0].code if faults else None
        known = self._codes.get(code or "")
        advice = known.advice if known else None
        measured = next((note for note in notes if note.energy is not None), notes[0])
        return {
            "row": notes[0].row,
            "verdict": "unreadable" if unreadable else "rejected" if faults else "accepted",
            "code": code,
            "mprn": notes[0].mprn,
            "type": notes[0].file_type,
            "meaning": known.meaning if known else None,
            "explanation": "; ".join(note.text for note in faults) or None,
            "causes": [cause for note in notes for cause in note.causes],
            "advice": "Mend the row, and check the sheet again." if unreadable else advice,
            "warnings": [note.text for note in notes if note.kind == "warning"],
            "energy_kwh": None if measured.energy is None else as_kwh(measured.energy),
            "on_default_cv": measured.on_default_cv,
        }


class RowProblems(Problems):
    """Makes each problem under the headings its row's verdict, so that the rest are still read."""

    def __init__(self, name: str, verdicts: RowVerdicts) -> None:
        super().__init__(name, "checked")
        self._verdicts = verdicts
        self.heading_row: int | None = None  # set once the headings have been accepted
        self.doubt: str | None = None  # the first fault that may have misled other rows too

    def add(
        self, row: int, column: str | None, value: object, cause: str, *, spoils_file: bool = False
    ) -> None:
        if self.heading_row is None or row <= self.heading_row:
            super().add(row, column, value, cause, spoils_file=spoils_file)
            return
        if spoils_file and not self.doubt:
            self.doubt = f"the other verdicts are in doubt: row {row}, {quoted(value)}: {cause}"
        place = [f"column {column}"] if column else []
        place += [] if value in (None, "") else [f"value {quoted(value)}"]
        self._verdicts.note(row, "unreadable", f"{', '.join(place)}: {cause}" if place else cause)
