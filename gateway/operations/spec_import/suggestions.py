"""Which of a document's fields is likely to be each data item that the document lacks."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

from gateway.flatfile import FieldSpec
from gateway.loaders.aliases import GROUPS
from gateway.operations.spec_import.field_tables import item_name

_LEAST_SIMILARITY = 0.5
# Each set has the names of one thing, such as MPRN and METER_POINT_REFERENCE.
_SYNONYMS = [
    {item_name(name) for name in (column, *headings.split(", "))}
    for group in GROUPS
    for column, headings in group.columns.items()
]


def likely_fields(
    items: Sequence[FieldSpec], fields: Sequence[Mapping[str, Any]]
) -> dict[str, str]:
    """{item: field}, with no field used twice, so that all the suggestions can be taken together.

    A heading that sheets use for the item comes first, and then a similar name of the same type.
    """
    pairs = []
    for item in items:
        for field in fields:
            name = field["name"]
            is_synonym = any({item.name, name} <= names for names in _SYNONYMS)
            similarity = SequenceMatcher(None, name, item.name).ratio()
            if is_synonym or (similarity >= _LEAST_SIMILARITY and field["type"] == item.type):
                pairs.append(((is_synonym, not item.optional, similarity), item.name, name))
    likely: dict[str, str] = {}
    for _rank, item_called, field_called in sorted(pairs, reverse=True):
        if item_called not in likely and field_called not in likely.values():
            likely[item_called] = field_called
    return likely
