"""gateway/records.pyi, from which editors learn each record's fields, follows the specs."""

import os
from pathlib import Path

import gateway
from gateway.flatfile import load_catalogue
from gateway.library.record_models import PYTHON_TYPES, attribute_name, class_name, summary

STUB = Path(gateway.__file__).with_name("records.pyi")
OPENING = """\
# Written from filespecs/ by `make golden`. Do not edit.

from datetime import date, time
from decimal import Decimal
from typing import Literal

from gateway.library.record_models import Record
"""


def stub_of(layout):
    yield f"\nclass {class_name(layout.name)}(Record):"
    yield f'    """{summary(layout)}"""\n'
    yield f'    record_type: Literal["{layout.name}"] = "{layout.name}"'
    for item in layout.fields:
        optional = " | None = None" if item.optional else ""
        yield f"    {attribute_name(item.name)}: {PYTHON_TYPES[item.kind].__name__}{optional}"


def test_the_stub_has_every_shipped_record_and_field():
    lines = [line for layout in load_catalogue().records.values() for line in stub_of(layout)]
    expected = OPENING + "\n".join(lines) + "\n"
    if os.environ.get("UPDATE_GOLDEN"):
        STUB.write_text(expected, "utf-8")
    assert STUB.read_text("utf-8") == expected, "run `make golden`"
