"""`show --csv` and `show --verdicts`. Several files share one row of headings."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence

from gateway.cli.common import plain
from gateway.cli.files.show.sources import ShownFile
from gateway.flatfile import Fault, Record, RecordSpec
from gateway.flatfile.code_lookup import explain
from gateway.sender.responses import (
    CODE_ITEMS,
    EXPLANATION_ITEMS,
    PREAMBLES,
    Answer,
    values_of,
)
from gateway.tabular.saving import csv_writer

Row = Mapping[str, object]

_VERDICT_COLUMNS = "verdict", "codes", "meaning", "advice", "explanation"
# Items that stand before the verdict, since they say what it is about.
_LEADING_ITEMS = "METER_POINT_REFERENCE", "MPAN_CORE", "ACTUAL_READ_DATE", "TRANSACTION_REFERENCE"


def print_records(files: Sequence[ShownFile], *, with_file: bool) -> None:
    """A row for each record. A child's repeats its parents' items, to put a code by its MPRN."""
    items = _items(layout for file in files for layout in file.document.spec.records.values())
    columns = [*["file"] * with_file, "line", "record", *items, "meaning", "advice", "faults"]
    write = csv_writer(sys.stdout)
    write(columns)
    for file in files:
        for tree in file.trees():
            for row in _record_rows(tree, file, inherited={"file": file.name}):
                write(map(row.get, columns))
        for fault in file.envelope_faults:
            write(map(_fault_row(fault, file).get, columns))
        _print_notes(file, with_file=with_file)


def print_verdicts(files: Sequence[ShownFile]) -> None:
    """A row for each read or transaction, with all of its codes."""
    items = _items(
        file.document.spec.records[name]
        for file in files
        for slot in file.document.spec.body
        for name in slot.choices
        if name not in PREAMBLES
    )
    leading = [item for item in _LEADING_ITEMS if item in items]
    others = [item for item in items if item not in (*leading, *CODE_ITEMS, *EXPLANATION_ITEMS)]
    columns = ["file", "line", "record", *leading, *_VERDICT_COLUMNS, *others, "faults"]
    write = csv_writer(sys.stdout)
    write(columns)
    for file in files:
        for answer in file.answers():
            write(map(_verdict_row(answer, file).get, columns))
        for fault in file.envelope_faults:
            write(map(_fault_row(fault, file).get, columns))
        _print_notes(file, with_file=len(files) > 1)


def _items(layouts: Iterable[RecordSpec]) -> list[str]:
    return list(dict.fromkeys(field.name for layout in layouts for field in layout.fields))


def _record_rows(record: Record, file: ShownFile, inherited: Row) -> Iterator[Row]:
    values, codes = {**inherited, **record.values}, file.known_codes(record).values()
    yield values | {
        "line": record.line,
        "record": plain(record.type),
        "meaning": "; ".join(code.meaning for code in codes),
        "advice": "; ".join(code.advice for code in codes),
        "faults": _described(record.faults),
    }
    for child in record.children:
        yield from _record_rows(child, file, values)


def _verdict_row(answer: Answer, file: ShownFile) -> Row:
    records, first = answer.records, answer.records[0]
    codes = [explain(code, file.catalogue.codes) for code in values_of(records, CODE_ITEMS)]
    return first.values | {
        "file": file.name,
        "line": first.line,
        "record": plain(first.type),
        "verdict": answer.outcome,
        "codes": "; ".join(code.code for code in codes),
        "meaning": "; ".join(code.meaning for code in codes),
        "advice": " ".join(code.advice for code in codes),
        "explanation": "; ".join(values_of(records, EXPLANATION_ITEMS)),
        "faults": _described(fault for record in records for fault in record.faults),
    }


def _fault_row(fault: Fault, file: ShownFile) -> Row:
    return {
        "file": file.name,
        "line": fault.line,
        "record": fault.record,
        "faults": _described([fault]),
    }


def _described(faults: Iterable[Fault]) -> str:
    return "; ".join(f"{fault.code} {fault.describe()}" for fault in faults)


def _print_notes(file: ShownFile, *, with_file: bool) -> None:
    """They go to standard error, so that standard output is only the table."""
    unknown = (code for code in file.summary.codes if code not in file.catalogue.codes)
    notes = [note.describe() for note in file.document.notes]
    notes += [f"this gateway does not know the code {plain(code)}" for code in unknown]
    place = f"{plain(file.name)}: " if with_file else ""
    for note in notes:
        print(f"Note: {place}{note}", file=sys.stderr)
