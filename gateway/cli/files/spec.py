"""`gateway spec`: the layouts in force, and how sure each one is."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from gateway.cli.common import JsonOption, options, print_facts, print_json, print_table, say
from gateway.errors import UsageError

if TYPE_CHECKING:
    from gateway.flatfile import Catalogue, FieldSpec, FileSpec, RecordSpec, Slot

app = typer.Typer(
    name="spec",
    no_args_is_help=True,
    help="Show and import the layouts of files and records.\n\nA spec is a layout written "
    "as data. Most of those that come with the gateway are provisional: no "
    "published document confirms them.",
    rich_markup_mode=None,
)

_LEGEND = """\
published: seen in the publisher's own format document.
observed: the field order is seen in a market participant's public code.
provisional: unconfirmed, or this gateway's own. Check it against your format documents."""


def open_catalogue(context: typer.Context) -> "Catalogue":
    """The shipped specs with the home's overrides. The home need not exist."""
    from gateway.flatfile import load_catalogue

    return load_catalogue(options(context).home / "filespecs")


@app.command("list")
def list_specs(
    context: typer.Context,
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME",
            help="A record type, such as U01, or a file type, such as UMR, to show in full.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the file types and records, or show one's layout.

    Each has its evidence: published, observed in real files, or provisional.

    Examples:
      gateway spec list
      gateway spec list U01
    """
    catalogue = open_catalogue(context)
    if name is None:
        _show_all(catalogue, as_json)
    elif record := catalogue.records.get(name.upper()):
        _show_record(record, catalogue, as_json)
    elif file := catalogue.find_file(name):
        _show_file(file, catalogue, as_json)
    else:
        raise UsageError(f"no record or file type is called {name}; `gateway spec list` has them")


def _show_all(catalogue: "Catalogue", as_json: bool) -> None:
    files, records = catalogue.files.values(), catalogue.records.values()
    if as_json:
        print_json(
            {
                "files": [_file_facts(file, catalogue) for file in files],
                "records": [_record_facts(record, catalogue) for record in records],
            }
        )
        return
    print_table(
        ("File", "Family", "Title", "Evidence", "From"),
        (
            (f.name, f.family.title, f.title, f.evidence, _source(catalogue, "files", f.name))
            for f in files
        ),
    )
    say()
    print_table(
        ("Record", "Title", "Evidence", "From"),
        (
            (r.name, r.title, r.evidence_in_full, _source(catalogue, "records", r.name))
            for r in records
        ),
    )
    say()
    say(_LEGEND)


def _show_record(record: "RecordSpec", catalogue: "Catalogue", as_json: bool) -> None:
    if as_json:
        fields = [field.model_dump() for field in record.fields]
        print_json(_record_facts(record, catalogue) | {"fields": fields})
        return
    source = _source(catalogue, "records", record.name)
    differs = [("Differs", record.differs)] if record.differs else []
    print_facts(
        [
            (record.name, record.title),
            ("Evidence", record.evidence_in_full),
            *differs,
            ("From", source),
        ]
    )
    say()
    print_table(
        (">#", "Data item", "Type", ">Length", ">Decimals", "Mandatory", "Allows"),
        (
            (n, f.name, f.type, f.length, f.decimals or "", "" if f.optional else "yes", _allows(f))
            for n, f in enumerate(record.fields, 1)
        ),
    )


def _show_file(file: "FileSpec", catalogue: "Catalogue", as_json: bool) -> None:
    if as_json:
        body = [slot.model_dump(exclude_defaults=True) for slot in file.body]
        print_json(_file_facts(file, catalogue) | {"body": body})
        return
    source = _source(catalogue, "files", file.name)
    print_facts([(file.name, file.title), ("Evidence", file.evidence), ("From", source)])
    say()
    rows = [(file.family.header, "1"), *_nesting(file.body), (file.family.trailer, "1")]
    print_table(
        ("Record", "Occurs", "Title"),
        (
            (name, occurs, record.title if (record := file.records.get(name.strip())) else "")
            for name, occurs in rows
        ),
    )


def _nesting(slots: tuple["Slot", ...], indent: str = "") -> list[tuple[str, str]]:
    rows = []
    for slot in slots:
        occurs = f"{slot.min} to {slot.max}" if slot.max else f"{slot.min} or more"
        occurs = str(slot.min) if slot.min == slot.max else occurs
        inner = indent
        if slot.any_of:
            rows.append((f"{indent}any of", occurs))
            inner, occurs = indent + "  ", ""
        for name, children in slot.choices.items():
            rows += [(inner + name, occurs), *_nesting(children, inner + "  ")]
    return rows


def _file_facts(file: "FileSpec", catalogue: "Catalogue") -> dict[str, Any]:
    return {
        "name": file.name,
        "title": file.title,
        "family": file.family.name,
        "header_type": file.header_type,
        "evidence": file.evidence,
        "from_home": catalogue.from_home.get(("files", file.name)),
        "records": list(file.records),
    }


def _record_facts(record: "RecordSpec", catalogue: "Catalogue") -> dict[str, Any]:
    published = len(record.fields) if record.evidence == "published" else record.published_fields
    return {
        "name": record.name,
        "title": record.title,
        "evidence": record.evidence,
        "published_fields": published,
        "differs": record.differs,
        "from_home": catalogue.from_home.get(("records", record.name)),
    }


def _source(catalogue: "Catalogue", table: str, name: str) -> str:
    path = catalogue.from_home.get((table, name))
    return f"home: {path.name}" if path else "shipped"


def _allows(field: "FieldSpec") -> str:
    flags = (("digits", field.digits), ("a minus sign", field.signed))
    return ", ".join(field.values or [label for label, applies in flags if applies])
