"""`gateway show`: decodes any known file into named fields."""

import sys
from collections.abc import Iterator
from datetime import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gateway.cli.common import JsonOption, plain, to_json
from gateway.cli.spec import open_catalogue

if TYPE_CHECKING:
    from gateway.flatfile import Catalogue, CodeSpec, Document, Record


def show(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(exists=True, dir_okay=False, help="A UK Link, RGMA or electricity file."),
    ],
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a row for each record.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Decode a file into named fields, with its faults and the meaning of its codes."""
    from gateway.flatfile import Document

    catalogue = open_catalogue(context)
    document = Document.open(file, catalogue)
    # Both print as they go, and without Rich: a file may hold a million records.
    faults = (_print_json if as_json else _print_csv if as_csv else _print_text)(
        document, catalogue
    )
    if faults:
        raise typer.Exit(1)


def _print_text(document: "Document", catalogue: "Catalogue") -> int:
    spec = document.spec
    print(f"{plain(document.path.name)}: {spec.title} ({spec.name}, {document.outline.form})")
    print(f"The layout is {spec.evidence}. Empty fields are left out.")
    faults = 0
    for tree in document.records():
        print("\n" + "\n".join(_text(tree, catalogue)))
        faults += _count_faults(tree)
    print()
    for fault in document.envelope_faults():
        print(f"! {fault.code} {fault.describe()}")
        faults += 1
    print(f"{_many(document.outline.record_count, 'record')}, {_many(faults, 'fault')}.")
    return faults


def _text(record: "Record", catalogue: "Catalogue", indent: str = "") -> Iterator[str]:
    from gateway.flatfile.faults import shorten

    layout = catalogue.records.get(record.type)
    title = f" {layout.title}" if layout else ""
    yield f"{indent}{shorten(record.type)}{title} (line {record.line})".rstrip()
    indent += "  "
    width = max(map(len, record.values), default=0)
    for item, value in record.values.items():
        if value is not None:
            yield f"{indent}{item:{width}}  {plain(value)}"
    for name, code in _codes(record, catalogue).items():
        yield f"{indent}{name} ({code.evidence}): {code.meaning}. {code.advice}"
    for fault in record.faults:
        yield f"{indent}! {fault.code} {fault.describe()}"
    for child in record.children:
        yield from _text(child, catalogue, indent)


def _print_csv(document: "Document", catalogue: "Catalogue") -> int:
    """A child's row repeats its parents' items, so that a code stands beside its MPRN."""
    from gateway.writers.saving import csv_writer

    layouts, write = document.spec.records.values(), csv_writer(sys.stdout)
    items = list(dict.fromkeys(field.name for layout in layouts for field in layout.fields))
    write(["line", "record", *items, "meaning", "advice", "faults"])

    def rows(record: "Record", inherited: dict[str, Any]) -> None:
        values, codes = inherited | record.values, _codes(record, catalogue).values()
        said = [code.meaning for code in codes], [code.advice for code in codes]
        faults = [f"{fault.code} {fault.describe()}" for fault in record.faults]
        write(
            [
                record.line,
                plain(record.type),
                *map(values.get, items),
                *map("; ".join, (*said, faults)),
            ]
        )
        for child in record.children:
            rows(child, values)

    faults = 0
    for tree in document.records():
        rows(tree, {})
        faults += _count_faults(tree)
    for fault in document.envelope_faults():
        write(
            [
                fault.line,
                fault.record,
                *[None] * (len(items) + 2),
                f"{fault.code} {fault.describe()}",
            ]
        )
        faults += 1
    return faults


def _print_json(document: "Document", catalogue: "Catalogue") -> int:
    spec = document.spec
    facts = {"type": spec.name, "form": document.outline.form, "evidence": spec.evidence}
    print(to_json(facts, indent=None).removesuffix("}") + ', "records": [', end="")
    faults, separator = 0, "\n"
    for tree in document.records():
        print(separator + to_json(_json(tree, catalogue), indent=None), end="")
        faults, separator = faults + _count_faults(tree), ",\n"
    envelope = [fault._asdict() for fault in document.envelope_faults()]
    faults += len(envelope)
    totals = {"envelope_faults": envelope, "fault_count": faults}
    print("\n], " + to_json(totals, indent=None).removeprefix("{"))
    return faults


def _json(record: "Record", catalogue: "Catalogue") -> dict[str, Any]:
    return {
        "record": record.type,
        "line": record.line,
        "fields": {
            item: value.isoformat() if isinstance(value, time) else value
            for item, value in record.values.items()
        },
        "codes": [{"code": name, **dict(code)} for name, code in _codes(record, catalogue).items()],
        "faults": [fault._asdict() for fault in record.faults],
        "children": [_json(child, catalogue) for child in record.children],
    }


def _codes(record: "Record", catalogue: "Catalogue") -> dict[str, "CodeSpec"]:
    return {v: catalogue.codes[v] for v in record.values.values() if v in catalogue.codes}


def _count_faults(tree: "Record") -> int:
    return sum(len(record.faults) for record in tree.walk())


def _many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
