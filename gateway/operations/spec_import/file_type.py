"""Turns a whole format document into specs in the home: a file type and all its records."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gateway.config.toml import read_toml
from gateway.errors import UsageError
from gateway.flatfile import Catalogue, Family, FileSpec, load_catalogue
from gateway.operations.spec_import import nesting
from gateway.operations.spec_import.field_tables import item_name
from gateway.operations.spec_import.file_layouts import (
    ImportedRecord,
    Node,
    hierarchy,
    imported_records,
)
from gateway.operations.spec_import.format_document import FormatDocument, read_format_document
from gateway.operations.spec_import.record import (
    Fields,
    compare_with_shipped,
    lacks_needed_item,
    renamed,
    resolve_mapping,
)
from gateway.operations.spec_import.spec_files import save_specs, spec_text
from gateway.tabular.problems import BadFileError


def describes_a_file_type(path: Path) -> bool:
    """Whether a document is a whole file's, and not the table of the record it is named after."""
    document, name, shipped = read_format_document(path), path.stem.upper(), load_catalogue()
    records = document.record_types
    if name in records or name in shipped.records:
        return False
    return bool(document.hierarchy or len(records) > 1 or (records and name in shipped.files))


def import_file_type(
    folder: Path,
    path: Path,
    file_type: str,
    mapping: Mapping[str, str],
    evidence: str,
    *,
    replace: bool,
) -> dict[str, Any]:
    """Writes a spec for each record and one for the file type, or nothing, and returns a report.

    A key of `mapping` is RECORD.FIELD, or FIELD for every record that has it. The report's
    `path` is None while an item that the gateway needs is unmapped.
    """
    shipped, in_force = load_catalogue(), load_catalogue(folder)
    ours = shipped.find_file(file_type)
    if not (ours or re.fullmatch("[A-Z][A-Z0-9]{2,4}", file_type)):
        raise UsageError(
            f"{file_type!r} is not a file type, such as URS: give one with --file-type"
        )
    file_type = ours.name if ours else file_type
    document = read_format_document(path)
    records = imported_records(document)
    if not (records or document.hierarchy):
        cause = "no table has the columns field name, optionality, domain and length"
        raise BadFileError(str(path), cause, "imported")

    family = ours.family if ours else shipped.families["rgma" if "HEADR" in records else "uklink"]
    nodes = _nodes(path, document, records, family, ours)
    borrowed = _records_without_tables(nodes, records, in_force)
    kept = nesting.keep_shipped_records(nodes, nesting.nodes_of(ours.body)) if ours else []
    # A file type is no surer than the layouts that it takes from elsewhere.
    doubtful = kept or any(in_force.records[name].evidence == "provisional" for name in borrowed)
    fields = _mapped_fields(records, mapping, shipped)
    reports = [compare_with_shipped(n, fields[n], shipped.records.get(n)) for n in records]
    found = {
        "file_type": file_type,
        "path": None,
        "evidence": "provisional" if doubtful else evidence,
        "body": nesting.body_of(nodes),
        "records": reports,
        "kept": kept,
        "warnings": _warnings(file_type, document, fields, shipped, kept=kept, borrowed=borrowed),
    }
    if any(map(lacks_needed_item, reports)):
        return found

    texts = {}
    for report in reports:
        name = report["record"]
        target = report["path"] = folder / f"{name}.toml"
        title = shipped.records.get(name, records[name]).title
        # Many file types share the header, the trailer and S72, so each document has them again.
        if replace or not _holds_fields(target, name, fields[name]):
            entries = {"title": title, "evidence": evidence, "fields": fields[name]}
            texts[target.name] = spec_text(f"records.{name}", entries)
    layout = {
        "title": ours.title if ours else file_type,
        "evidence": found["evidence"],
        "family": family.name,
        "header_type": ours.header_type if ours else file_type,
        "body": found["body"],
    }
    if file_type in records:
        raise UsageError(f"{file_type} is a record of the document: give its file's --file-type")
    texts[f"{file_type}.toml"] = spec_text(f"files.{file_type}", layout)
    if not replace and (existing := [name for name in texts if (folder / name).exists()]):
        raise UsageError(f"{folder} already has {', '.join(existing)}: --replace writes over them")
    save_specs(folder, texts)
    return found | {"path": folder / f"{file_type}.toml"}


def _nodes(
    path: Path,
    document: FormatDocument,
    records: Mapping[str, ImportedRecord],
    family: Family,
    ours: FileSpec | None,
) -> list[Node]:
    """The document's hierarchy. Without one, the shipped nesting and then the other records."""
    envelope = {*family.headers, family.trailer}
    shipped = nesting.nodes_of(ours.body) if ours else []
    if document.hierarchy:
        nodes = hierarchy(document, envelope=envelope)
        nesting.refuse_moved_records(nodes, shipped)
    else:
        nodes = [
            node for node in shipped if any(n.record in records for _, n in nesting.walk([node]))
        ]
    placed = envelope | {node.record for _, node in nesting.walk(nodes)}
    for name, record in records.items():
        if name in placed:
            continue
        if document.hierarchy:
            raise record.place.error(f"{name} has a table of fields, but is not in the hierarchy")
        nodes.append(Node(name, place=record.place))
    if not nodes:
        raise BadFileError(str(path), "it has no record but a header or a trailer", "imported")
    return nodes


def _records_without_tables(
    nodes: list[Node], records: Mapping[str, ImportedRecord], in_force: Catalogue
) -> list[str]:
    """Those whose layouts are already known: the publisher gives some a document of their own."""
    lacking = [node for _, node in nesting.walk(nodes) if node.record not in records]
    for node in lacking:
        if node.place and node.record not in in_force.records:
            raise node.place.error(
                f"{node.record} has no table of fields: add one under a heading such as "
                f"RT_{node.record}_NAME, or import it first with --record {node.record}"
            )
    return list(dict.fromkeys(node.record for node in lacking))


def _mapped_fields(
    records: Mapping[str, ImportedRecord], mapping: Mapping[str, str], shipped: Catalogue
) -> dict[str, Fields]:
    renames: dict[str, dict[str, str]] = {name: {} for name in records}
    # Those for one record go last, and so win over those for all.
    for left, right in sorted(mapping.items(), key=lambda pair: "." in pair[0]):
        record, _, given = left.upper().rpartition(".")
        if record and record not in records:
            raise UsageError(
                f"--map {left}={right}: the document's records are {', '.join(records)}"
            )
        applies = False
        for name in [record] if record else records:
            layout, fields = shipped.records.get(name), records[name].fields
            # Backwards, it would rename the item in every new record that already has it.
            if record or layout or any(field["name"] == item_name(given) for field in fields):
                rename = resolve_mapping(given, right, fields, layout)
                renames[name] |= rename
                applies |= bool(rename)
        if not applies:
            raise UsageError(
                f"--map {left}={right} needs a field of the document, and a data item of "
                f"{record or 'the same record'}"
            )
    return {name: renamed(record.fields, renames[name]) for name, record in records.items()}


def _holds_fields(path: Path, record: str, fields: Fields) -> bool:
    held = read_toml(path).get("records", {}).get(record, {}) if path.exists() else {}
    return bool(held.get("fields") == fields)


def _warnings(
    file_type: str,
    document: FormatDocument,
    fields: Mapping[str, Fields],
    shipped: Catalogue,
    *,
    kept: list[str],
    borrowed: list[str],
) -> list[str]:
    """What was assumed, and what the import does beyond its own file type."""
    warnings = []
    if not document.hierarchy:
        warnings.append(
            "The document has no levels. Records keep their shipped nesting, and any others "
            "are at the top level, in any number."
        )
    if borrowed:
        warnings.append(f"No table of fields, so the layout in force stays: {', '.join(borrowed)}")
    if kept:
        warnings.append(
            f"Not in the document, but kept as the gateway uses them: {', '.join(kept)}"
        )
    others = [spec for spec in shipped.files.values() if spec.name != file_type]
    if shared := [name for name in fields if any(name in spec.records for spec in others)]:
        warnings.append(f"Other file types also use the new layouts of {', '.join(shared)}")
    for name, own in fields.items():
        layout = shipped.records.get(name)
        unfilled = [
            f["name"] for f in own if layout and not (f.get("optional") or layout.field(f["name"]))
        ]
        if unfilled:
            warnings.append(
                f"The gateway can read {name} but not write it, as it has no value for the "
                f"mandatory {', '.join(unfilled)}"
            )
    return warnings
