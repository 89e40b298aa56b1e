"""`show --json`, printed a record at a time."""

from collections.abc import Mapping, Sequence
from datetime import time

from gateway.cli.files.show.sources import FailedFile, ShownFile
from gateway.flatfile import Record
from gateway.flatfile.code_lookup import explain
from gateway.models.json_text import to_json


def print_files(files: Sequence[ShownFile], failed: Sequence[FailedFile]) -> None:
    """Prints one object: `files` has those that were read, and `errors` the rest."""
    print('{"files": [')
    for number, file in enumerate(files):
        print("," if number else "", end="")
        print_file(file, with_name=True)
    errors = [{"file": failure.name, "error": str(failure.error)} for failure in failed]
    print(f'], "errors": {to_json(errors, indent=None)}}}')


def print_file(file: ShownFile, *, with_name: bool = False) -> None:
    """Prints one file as an object."""
    document, spec = file.document, file.document.spec
    facts = {"file": file.name} if with_name else {}
    facts |= {"type": spec.name, "form": document.outline.form, "evidence": spec.evidence}
    print(to_json(facts, indent=None).removesuffix("}") + ', "records": [', end="")
    separator = "\n"
    for tree in file.trees():
        print(separator + to_json(_record(tree, file), indent=None), end="")
        separator = ",\n"
    totals: dict[str, object] = {
        "envelope_faults": [fault._asdict() for fault in file.envelope_faults],
        "fault_count": file.fault_count,
    }
    if document.lenient:
        totals["notes"] = [note._asdict() for note in document.notes]
    if file.is_response:
        totals["summary"] = _summary(file)
    print("\n], " + to_json(totals, indent=None).removeprefix("{"))


def _summary(file: ShownFile) -> Mapping[str, object]:
    summary = file.summary
    return {
        "verdicts": {"accepted": 0, "rejected": 0, **summary.outcomes},
        "stated_totals": summary.stated_totals,
        "codes": [
            explain(code, file.catalogue.codes)._asdict() | {"count": count}
            for code, count in summary.codes.most_common()
        ],
    }


def _record(record: Record, file: ShownFile) -> Mapping[str, object]:
    return {
        "record": record.type,
        "line": record.line,
        "fields": {
            item: value.isoformat() if isinstance(value, time) else value
            for item, value in record.values.items()
        },
        "codes": [{"code": name, **dict(code)} for name, code in file.known_codes(record).items()],
        "meanings": file.meanings(record),
        "faults": [fault._asdict() for fault in record.faults],
        "children": [_record(child, file) for child in record.children],
    }
