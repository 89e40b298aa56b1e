"""Hypothesis strategies for records and files, sound and damaged."""

from decimal import Decimal

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from gateway.flatfile import load_catalogue
from tests.flatfile.samples import JOB, UMR

CATALOGUE = load_catalogue()

# The one fixture is a path that each example overwrites.
seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)


def values_of(field):
    """Every value that the field can hold."""
    lowest = 1 - 10 ** (field.length - 1) if field.signed else 0
    numbers = st.integers(lowest, 10**field.length - 1)
    if field.values:
        values = st.sampled_from(field.values)
    elif field.digits:
        values = numbers.map(str) | st.text("0123456789", min_size=1, max_size=field.length)
    elif field.type == "text":
        texts = st.text("aZ09 ,\"'%\\É£水", min_size=1, max_size=field.length)
        values = texts.map(lambda text: text.strip() or "x")
    elif field.decimals:
        values = numbers.map(lambda number: Decimal(number).scaleb(-field.decimals))
    elif field.type == "time":
        values = st.times().map(lambda time: time.replace(microsecond=0))
    else:
        values = numbers if field.type == "number" else st.dates()
    return st.none() | values if field.optional else values


VALUES = {
    name: st.fixed_dictionaries({field.name: values_of(field) for field in record.fields})
    for name, record in CATALOGUE.records.items()
}


def draw_body(draw, slots):
    found = []
    for slot in slots:
        for _ in range(draw(st.integers(slot.min, slot.max or slot.min + 2))):
            name = draw(st.sampled_from(list(slot.choices)))
            found.append((name, draw(VALUES[name]), draw_body(draw, slot.choices[name])))
    return found


def encode(encoder, shapes):
    return "".join(
        encoder.line(name, values) + encode(encoder, children) for name, values, children in shapes
    )


@st.composite
def damaged(draw):
    content = bytearray("\n".join(draw(st.sampled_from([UMR, JOB]))).encode())
    for _ in range(draw(st.integers(1, 5))):
        at = draw(st.integers(0, len(content)))
        patch = st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\n", b"\r", b"\0"])
        content[at : at + draw(st.integers(0, 30))] = draw(patch)
    return draw(st.sampled_from([b"", b"", b"\xff\xfe", b"\xff\xfe\0\0"])) + bytes(content)
