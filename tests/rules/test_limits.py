"""The limits on entry, against the fields that must carry the values."""

import pytest

from gateway.flatfile import Encoder, Form, load_catalogue
from gateway.rules.history.limits import MOST_AQ, MOST_SHARE, MOST_SOQ


@pytest.mark.parametrize(
    ("ending", "most"),
    [
        ("_AQ", MOST_AQ),
        ("PERCENTAGE_AQ_CHANGE", MOST_AQ * 100),
        ("_SOQ", MOST_SOQ),
        ("QUANTITY", MOST_SOQ * 31),
        ("QUANTITY", MOST_AQ * 100),
        ("UNIDENTIFIED_GAS", MOST_SHARE),
        ("TOTAL_ENERGY", MOST_SHARE),
    ],
)
def test_every_field_holds_the_most(ending, most):
    fits = {
        (name, field.name): Encoder(spec, Form.FIXED).holds(
            name, field.name, -most if field.signed else most
        )
        for spec in load_catalogue().files.values()
        for name, record in spec.records.items()
        for field in record.fields
        if field.name.endswith(ending) and field.type == "number"
    }
    assert fits
    assert [place for place, holds in fits.items() if not holds] == []
