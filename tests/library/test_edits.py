"""No edit of a record is lost or altered in silence."""

from datetime import UTC, time

import pytest
from pydantic import ValidationError

import gateway
from gateway.records import A00, S72, U01, U02

URS = b"""\
"A00",1,"URS",20260201,120000,1
"GW1","ABC01.PN000001.UMR",1,0,1
"U02",6100000404,20260215,"E","N","G4A0000004","02400",,,,,,,,,,,,,,4488
"S72","MRE01029"
"Z99",3
"""


@pytest.mark.parametrize("at", [slice(0, 1), slice(1, 1)], ids=["replaced", "added"])
def test_edited_children_are_written_by_walk_and_never_ignored(at):
    header, totals, rejected, reason, trailer = gateway.read_file(URS)
    rejected.children[at] = [S72(rejection_reason="MRE00419")]
    with pytest.raises(gateway.GatewayError, match=r"line 3: .*children do not follow it"):
        gateway.write_file([header, totals, rejected, reason, trailer], recount=True)
    written = gateway.write_file([header, totals, *rejected.walk(), trailer], recount=True)
    assert b'"S72","MRE00419"\n"Z99"' in written


def test_a_record_with_children_loads_its_own_dump():
    (rejected,) = (record for record in gateway.read_file(URS) if isinstance(record, U02))
    assert U02.model_validate_json(rejected.model_dump_json()) == rejected


@pytest.mark.parametrize(
    ("model", "item", "value"),
    [
        (U01, "meter_point_reference", True),
        (A00, "creation_time", time(9, 0, 0, 999_999)),
        (A00, "creation_time", time(9, tzinfo=UTC)),
    ],
)
def test_a_value_that_would_be_altered_is_refused(model, item, value):
    with pytest.raises(ValidationError) as refusal:
        model(**{item: value})
    assert [e["loc"] for e in refusal.value.errors() if e["type"] != "missing"] == [(item,)]


def test_imperial_must_be_true_or_false():
    with pytest.raises(gateway.GatewayError, match="True or False"):
        gateway.energy(100, cv=39.5, imperial="false")
