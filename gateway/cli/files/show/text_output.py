"""`show` for a person to read."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from gateway.cli.common import plain
from gateway.cli.files.show.sources import ShownFile
from gateway.flatfile import Record
from gateway.flatfile.code_lookup import explain
from gateway.flatfile.faults import shorten


def print_files(files: Iterable[ShownFile]) -> None:
    """Prints each file in turn. A response's summary comes before its records."""
    for number, file in enumerate(files):
        if number:
            print()
        _print_file(file)


def _print_file(file: ShownFile) -> None:
    spec, outline = file.document.spec, file.document.outline
    print(f"{plain(Path(file.name).name)}: {spec.title} ({spec.name}, {outline.form})")
    print(f"The layout is {spec.evidence}. Empty fields are left out.")
    has_records_to_print = True
    if file.is_response:
        # Reading the file twice puts the summary first without holding any record.
        has_records_to_print = sum(1 for _ in file.trees()) > 0
        print("\n" + "\n".join(_summary(file)))
    for tree in file.trees() if has_records_to_print else ():
        print("\n" + "\n".join(_lines(tree, file)))
    print()
    for fault in file.envelope_faults:
        print(f"! {fault.code} {fault.describe()}")
    print(f"{_many(outline.record_count, 'record')}, {_many(file.fault_count, 'fault')}.")
    for note in file.document.notes:
        print(f"Note: {note.describe()}")


def _summary(file: ShownFile) -> Iterator[str]:
    summary = file.summary
    counts = {"accepted": 0, "rejected": 0} | {str(k): n for k, n in summary.outcomes.items()}
    if counts.pop("file refused", 0):
        yield "The whole file was refused: nothing in it was accepted."
    else:
        yield f"Listed: {', '.join(f'{n:,} {outcome}' for outcome, n in counts.items())}."
    if stated := summary.stated_totals:
        totals = (f"{n:,} {item.lower().replace('_', ' ')}" for item, n in stated.items())
        yield f"Its own totals: {', '.join(totals)}."
    if file.fault_count:
        yield f"This file has {_many(file.fault_count, 'fault')}, so the counts may be incomplete."
    for name, count in summary.codes.most_common():
        code = explain(name, file.catalogue.codes)
        evidence = f" ({code.evidence})" if code.known else ""
        yield f"{count:>9,}  {plain(name)}{evidence}: {code.meaning}."
        yield f"{'':9}  {code.advice}"


def _lines(record: Record, file: ShownFile, indent: str = "") -> Iterator[str]:
    layout = file.catalogue.records.get(record.type)
    title = f" {layout.title}" if layout else ""
    yield f"{indent}{shorten(record.type)}{title} (line {record.line})".rstrip()
    indent += "  "
    width = max(map(len, record.values), default=0)
    meanings = file.meanings(record)
    for item, value in record.values.items():
        if value is not None:
            note = f"  ({plain(meanings[item])})" if item in meanings else ""
            yield f"{indent}{item:{width}}  {plain(value)}{note}"
    for name, code in file.known_codes(record).items():
        yield f"{indent}{name} ({code.evidence}): {code.meaning}. {code.advice}"
    for name in file.unknown_codes(record):
        yield f"{indent}{plain(name)}: {explain(name, file.catalogue.codes).meaning}."
    for fault in record.faults:
        yield f"{indent}! {fault.code} {fault.describe()}"
    for child in record.children:
        yield from _lines(child, file, indent)


def _many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
