"""Gathers the shipped specs and a home's overrides into one catalogue."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from gateway.config.toml import read_toml, validate
from gateway.errors import UsageError
from gateway.flatfile.overrides import override_record
from gateway.flatfile.specs import (
    CodeSpec,
    Family,
    FileLayout,
    FileSpec,
    RecordSpec,
    SpecFile,
    ValueList,
    record_names,
)

# An entry's table and name, such as ("records", "U01").
Key = tuple[str, str]


@dataclass(frozen=True)
class Catalogue:
    """Every file type, record layout and rejection code that a home knows."""

    files: dict[str, FileSpec]
    records: dict[str, RecordSpec]
    codes: dict[str, CodeSpec]
    families: dict[str, Family]
    from_home: dict[Key, Path]
    shipped: frozenset[str]  # the file types that come with the gateway
    value_lists: dict[str, ValueList]

    def find_file(self, file_type: str | None) -> FileSpec | None:
        """The file type that a header or an extension names, in its long or its short form."""
        wanted = (file_type or "").upper()
        by_header = (spec for spec in self.files.values() if spec.header_type == wanted)
        flow = re.fullmatch("(D[0-9]{4})[0-9]{3}", wanted)  # an electricity flow, and its version
        return self.files.get(flow[1] if flow else wanted) or next(by_header, None)

    def meanings(self, values: Mapping[str, Any]) -> dict[str, str]:
        """By data item, the meaning of each of a record's values that a value list has."""
        return {
            item: meaning
            for listed in self.value_lists.values()
            for item in listed.items
            if item in values and (meaning := listed.meanings.get(str(values[item])))
        }


def load_catalogue(overrides: Path | None = None) -> Catalogue:
    """The shipped specs, with each entry in the folder `overrides` replacing its namesake."""
    folder = _shipped_folder()
    # A checkout used as a home has the shipped specs where its overrides would be.
    if overrides and overrides.is_dir() and not overrides.samefile(folder):
        return _gather(folder, overrides)
    return _shipped_catalogue(folder)


@cache
def _shipped_catalogue(folder: Path) -> Catalogue:
    return _gather(folder, overrides=None)


def _gather(folder: Path, overrides: Path | None) -> Catalogue:
    shipped, shipped_places = _read_shipped(folder)
    own, own_places = _read_folder(overrides) if overrides else ({}, {})
    entries, places = shipped | own, shipped_places | own_places

    def table(wanted: str) -> dict[str, Any]:
        return {name: entry for (kind, name), entry in sorted(entries.items()) if kind == wanted}

    records = {name: RecordSpec(name=name, **dict(e)) for name, e in table("records").items()}
    for name, record in records.items():
        if (key := ("records", name)) in own and key in shipped:
            original = RecordSpec(name=name, **dict(shipped[key]))
            records[name] = override_record(original, record, place=places[key])

    families = {name: Family(name=name, **dict(e)) for name, e in table("families").items()}
    for name, family in families.items():
        place = f"{places['families', name]}: family {name}"
        _check_records([*family.headers, family.trailer], family, records, place)

    files = {
        name: _link(name, layout, families, records, f"{places['files', name]}: file {name}")
        for name, layout in table("files").items()
    }
    shipped_types = frozenset(name for kind, name in shipped if kind == "files")
    return Catalogue(
        files=files,
        records=records,
        codes=table("codes"),
        families=families,
        from_home=own_places,
        shipped=shipped_types,
        value_lists=table("value_lists"),
    )


def _shipped_folder() -> Path:
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "filespecs"
    return in_wheel if in_wheel.is_dir() else package.parent / "filespecs"


def _read_folder(folder: Path) -> tuple[dict[Key, Any], dict[Key, Path]]:
    entries: dict[Key, Any] = {}
    places: dict[Key, Path] = {}
    # Hidden files are editors' locks and macOS's resource forks.
    for path in sorted(folder.glob("[!.]*.[tT][oO][mM][lL]")):
        for kind, table in validate(SpecFile, read_toml(path), place=path):
            for name, entry in table.items():
                if (kind, name) in places:
                    raise UsageError(f"{path}: {kind}.{name} is also in {places[kind, name]}")
                entries[kind, name], places[kind, name] = entry, path
    return entries, places


_read_shipped = cache(_read_folder)  # unlike a home's, they cannot change under a running gateway


def _link(
    name: str,
    layout: FileLayout,
    families: dict[str, Family],
    records: dict[str, RecordSpec],
    place: str,
) -> FileSpec:
    family = families.get(layout.family)
    if family is None:
        raise UsageError(f"{place}: unknown family {layout.family}; use {' or '.join(families)}")
    body = list(record_names(layout.body))
    if {*family.headers, family.trailer}.intersection(body):
        raise UsageError(f"{place}: the body cannot hold the header or the trailer")
    _check_records(body, family, records, place)
    return FileSpec(
        name=name,
        title=layout.title,
        evidence=layout.evidence,
        family=family,
        header_type=layout.header_type or name,
        body=layout.body,
        records={record: records[record] for record in (*family.headers, *body, family.trailer)},
    )


def _check_records(
    names: list[str], family: Family, records: dict[str, RecordSpec], place: str
) -> None:
    for name in names:
        if name not in records:
            raise UsageError(f"{place}: record {name} has no layout")
        if len(name) > family.type_width:
            raise UsageError(f"{place}: {name} is longer than {family.type_width} characters")
