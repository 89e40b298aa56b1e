"""Keeps the docs' tables in step with the shipped specs. `make golden` rewrites them."""

import os
import re
from pathlib import Path

import pytest

from gateway.flatfile import load_catalogue
from gateway.loaders.aliases import CODED, GROUPS
from gateway.writers.items import REGISTER_ITEMS

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs/reference"
GENERATED = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def generate(what, catalogue):
    """`what` is "files", "records", "differences", "values", "aliases", or "codes" and prefixes."""
    kind, *prefixes = what.split()
    if kind == "aliases":
        rows = [[g.title, f"`{name}`", text] for g in GROUPS for name, text in g.columns.items()]
        for name, coded in CODED.items():
            for heading, codes in coded.items():
                meanings = ", ".join(f"{code.upper()} is {word}" for code, word in codes.items())
                rows.append(["Any", f"`{name}`", f"{heading}, under which {meanings}"])
        return table(["Table", "Column", "Also headed"], rows)
    if kind == "files":
        return table(
            ["Type", "In the header", "Family", "Holds", "Records", "Evidence"],
            [
                [
                    f.name,
                    f.header_type,
                    f.family.title,
                    f.title,
                    ", ".join(list(f.records)[len(f.family.headers) : -1]),
                    f.evidence,
                ]
                for f in catalogue.files.values()
            ],
        )
    if kind == "records":
        return table(
            ["Record", "Holds", "Evidence"],
            [[r.name, r.title, r.evidence_in_full] for r in catalogue.records.values()],
        )
    if kind == "differences":
        differing = [[r.name, r.differs] for r in catalogue.records.values() if r.differs]
        return table(["Record", "How it differs"], differing)
    if kind == "values":
        return table(
            ["Data items", "Values", "Evidence"],
            [
                [", ".join(v.items), "; ".join(map(" ".join, v.meanings.items())), v.evidence]
                for v in catalogue.value_lists.values()
            ],
        )
    return table(
        ["Code", "Meaning", "What to do", "Evidence"],
        [
            [name, code.meaning, code.advice, code.evidence]
            for name, code in catalogue.codes.items()
            if name.startswith(tuple(prefixes))
        ],
    )


@pytest.mark.parametrize("name", ["codes.md", "formats.md", "reference-data.md"])
def test_generated_tables_are_current(name):
    catalogue, page = load_catalogue(), DOCS / name
    text = page.read_text(encoding="utf-8")
    expected = GENERATED.sub(lambda m: m[1] + generate(m[2], catalogue) + m[3], text)
    if os.environ.get("UPDATE_GOLDEN"):
        page.write_text(expected, encoding="utf-8")
    else:
        assert text == expected, f"docs/reference/{name} is behind its source: run `make golden`"
    if name == "codes.md":
        assert [code for code in catalogue.codes if f"| {code} |" not in expected] == []


def test_the_example_specs_load(tmp_path):
    page = (DOCS / "formats.md").read_text(encoding="utf-8")
    for number, example in enumerate(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)):
        (tmp_path / f"{number}.toml").write_text(example, encoding="utf-8")
    assert load_catalogue(tmp_path).from_home


def test_the_settlement_map_names_real_modules_and_cases():
    names = re.findall(
        r"`([\w./-]+)`", (ROOT / "tests/golden/settlement-map.md").read_text(encoding="utf-8")
    )
    folders = ROOT, ROOT / "gateway", ROOT / "tests/golden"
    assert [name for name in names if not any((f / name).exists() for f in folders)] == []


def test_every_register_item_is_listed():
    page = (DOCS / "outbound-files.md").read_text(encoding="utf-8")
    assert [item for item in sorted(REGISTER_ITEMS) if f"`{item}`" not in page] == []
