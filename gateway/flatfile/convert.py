"""Turns lines that the encoder wrote in one form into the other."""

from collections import defaultdict

from gateway.flatfile.encoder import EncodeError, Encoder
from gateway.flatfile.forms import Form, splitter
from gateway.flatfile.parsing.tables import Rows, build_table


def convert(lines: list[str], form: Form, encoder: Encoder) -> list[str]:
    """The same records, in the same order, as `encoder` writes them. Raises EncodeError.

    `lines` are in `form`, and have no line ends.
    """
    split = splitter(encoder.spec.family, form)
    positions = defaultdict(list)
    for position, record_type in enumerate(split.types(split.rows(lines))):
        positions[record_type].append(position)
    converted: dict[int, str] = {}
    for record_type, own in positions.items():
        rows = Rows(own, [0] * len(own), split.rows([lines[position] for position in own]))
        table = build_table(encoder.spec.records[record_type], split, form, rows, set())
        if table.faulty:
            raise EncodeError(
                f"cannot write {encoder.spec.name} as {encoder.form}: "
                f"a {record_type} record does not fit its layout"
            )
        converted.update(zip(own, encoder.lines(record_type, table.columns), strict=True))
    return [converted[position] for position in range(len(lines))]
