"""Turns a record's printed layout into a spec in the home, in place of any shipped one."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gateway.errors import UsageError
from gateway.flatfile import RecordSpec, load_catalogue
from gateway.operations.spec_import.field_tables import item_name, layout_fields
from gateway.operations.spec_import.file_layouts import imported_records
from gateway.operations.spec_import.format_document import read_format_document
from gateway.operations.spec_import.spec_files import save_specs, spec_text
from gateway.operations.spec_import.suggestions import likely_fields
from gateway.tabular.problems import BadFileError

Fields = list[dict[str, Any]]


def import_spec(
    folder: Path,
    table: Path,
    record: str,
    mapping: Mapping[str, str],
    evidence: str,
    *,
    replace: bool,
) -> dict[str, Any]:
    """`mapping` has the gateway's data item for some of the table's names.

    Nothing is written while an item that the gateway needs is unmapped.
    """
    if not re.fullmatch("[A-Z0-9]{1,10}", record):
        raise UsageError(f"{record!r} is not a record type, such as U01: give one with --record")
    shipped, fields = load_catalogue().records.get(record), _fields_of(table, record)
    renames: dict[str, str] = {}
    for pair in mapping.items():
        if not (rename := resolve_mapping(*pair, fields, shipped)):
            raise UsageError(
                f"--map {'='.join(pair)} needs a field of the table, and a data item of {record}"
            )
        renames |= rename
    fields = renamed(fields, renames)
    found = compare_with_shipped(record, fields, shipped)
    if lacks_needed_item(found):
        return found
    path = folder / f"{record}.toml"
    if path.exists() and not replace:
        raise UsageError(f"{path} exists: --replace writes over it")
    entries = {
        "title": shipped.title if shipped else record,
        "evidence": evidence,
        "fields": fields,
    }
    save_specs(folder, {path.name: spec_text(f"records.{record}", entries)})
    return found | {"path": path}


def _fields_of(table: Path, record: str) -> Fields:
    """The record's own table in a document of several, or else the only table."""
    document = read_format_document(table)
    if record not in document.record_types:
        return layout_fields(table)
    if len(document.record_types) == 1:
        # The document's reader also passes over what follows the table, such as a list of versions.
        with suppress(BadFileError):
            return layout_fields(table)
    return imported_records(document)[record].fields


def resolve_mapping(
    left: str, right: str, fields: Fields, shipped: RecordSpec | None
) -> dict[str, str]:
    """A `--map`, written either way round, as {field: item}. Empty if it is not this record's."""
    names, given, item = [field["name"] for field in fields], item_name(left), item_name(right)
    if given not in names:
        given, item = item, given
    is_item = not (shipped and shipped.fields) or shipped.field(item)
    return {given: item} if given in names and is_item else {}


def renamed(fields: Fields, renames: Mapping[str, str]) -> Fields:
    return [field | {"name": renames.get(field["name"], field["name"])} for field in fields]


def compare_with_shipped(record: str, fields: Fields, shipped: RecordSpec | None) -> dict[str, Any]:
    """The report on a record: the gateway's items that it lacks, and its fields that go unused."""
    ours = {field.name: field for field in shipped.fields} if shipped else {}
    names = [field["name"] for field in fields]
    extra = [field for field in fields if field["name"] not in ours]
    lacking = [item for item in ours.values() if item.name not in names]
    likely = likely_fields(lacking, extra)
    unmapped = [
        {"item": item.name, "needed": not item.optional, "likely": likely.get(item.name)}
        for item in lacking
    ]
    return {
        "record": record,
        "path": None,
        "fields": len(fields),
        "unmapped": unmapped,
        "unused": [field["name"] for field in extra] if ours else [],
    }


def lacks_needed_item(report: Mapping[str, Any]) -> bool:
    return any(item["needed"] for item in report["unmapped"])
