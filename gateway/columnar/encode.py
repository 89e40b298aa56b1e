"""Writes a frame's rows as lines, byte for byte as `Encoder.line` does."""

import polars as pl

from gateway.columnar.fields import dtype_of, is_plain
from gateway.flatfile import Encoder, FieldSpec, Form


def encode_frame(encoder: Encoder, record_type: str, frame: pl.DataFrame) -> pl.Series:
    """A line, with its line end, for each row of columns named by data item.

    A row with any value that is not plain goes to `Encoder.line`, which may raise EncodeError.
    """
    family, spec = encoder.spec.family, encoder.spec.records.get(record_type)
    lines = pl.Series("text", dtype=pl.String).extend_constant(None, len(frame))
    if spec and family.separator == "," and not frame.is_empty():
        fixed = encoder.form is Form.FIXED
        pieces = [pl.lit(record_type.ljust(family.type_width) if fixed else f'"{record_type}"')]
        texts, checks = {}, [pl.lit(True)]
        for field in spec.fields:
            column = frame.get_column(field.name, default=None)
            if column is None or column.null_count() == len(frame):
                pieces.append(pl.lit(" " * field.length if fixed else ""))
                checks.append(pl.lit(field.optional))
                continue
            texts[field.name] = _text(field, column.dtype)
            pieces.append(_padded(field) if fixed else _delimited(field))
            checks.append(is_plain(field, pl.col(field.name)))
        line = pl.concat_str(pieces, separator="" if fixed else ",") + "\n"
        plain = frame.with_columns(**texts).with_columns(
            text=pl.when(pl.all_horizontal(checks)).then(line)
        )
        lines = plain["text"]
    if lines.has_nulls():
        rest = lines.is_null().arg_true()
        encoded = [encoder.line(record_type, row) for row in frame[rest].iter_rows(named=True)]
        lines = lines.scatter(rest, encoded)
    return lines


def _text(field: FieldSpec, dtype: pl.DataType) -> pl.Expr:
    """A column's values as the delimited form has them, less any quotes."""
    value, wanted = pl.col(field.name), dtype_of(field)
    not_plain = pl.when(value.is_not_null()).then(pl.lit('"'))
    if field.type == "number":
        if not (wanted.is_numeric() and (dtype.is_integer() or dtype.is_decimal())):
            return not_plain
        if dtype == wanted or (dtype.is_integer() and not field.decimals):
            return value.cast(pl.String)
        cast = value.cast(wanted, strict=False)  # which may round, or overflow to null
        return pl.when(cast.cast(dtype) == value).then(cast.cast(pl.String)).otherwise(not_plain)
    if dtype != wanted:
        return not_plain
    if field.type == "text":
        return value
    return value.dt.to_string("%Y%m%d" if field.type == "date" else "%H%M%S")


def _delimited(field: FieldSpec) -> pl.Expr:
    text = pl.col(field.name)
    if field.type == "text" or field.quoted:
        text = pl.concat_str(pl.lit('"'), text, pl.lit('"'))
    return text.fill_null("")


def _padded(field: FieldSpec) -> pl.Expr:
    text = pl.col(field.name)
    if field.type == "number":
        if field.decimals:
            text = text.str.replace(r"^(-?)0?\.", "$1").str.replace(".", "", literal=True)
        text = text.str.zfill(field.length)
    return text.fill_null("").str.pad_end(field.length)
