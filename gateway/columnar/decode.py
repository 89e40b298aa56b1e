"""Decodes the lines that are plainly sound records. It finds no faults: it only leaves lines."""

import polars as pl

from gateway.columnar.fields import dtype_of, is_plain
from gateway.flatfile import Family, FieldSpec, Form, RecordSpec
from gateway.flatfile.parsing.lines import MAX_LINE

# Printable ASCII with no comma or quote in it, in quotes or not.
_CELL = r'(?:"[ !#-+\--~]*"|[ !#-+\--~]*)'
_TEXT = pl.col("text")


def schema_of(spec: RecordSpec) -> pl.Schema:
    """The columns of a frame of such records: the line, and each data item."""
    items = {field.name: dtype_of(field) for field in spec.fields}
    return pl.Schema({"line": pl.Int64(), **items, **dict.fromkeys(spec.dropped, pl.Null())})


def decode_plain(
    lines: pl.DataFrame, spec: RecordSpec, family: Family, form: Form
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Takes a frame of `line` and `text`. Returns the records decoded, and the other lines."""
    shaped = lines.filter(_has_shape(spec, family, form))
    if shaped.is_empty():
        return pl.DataFrame(schema=schema_of(spec)), lines
    cells = _fixed_cells(shaped, spec, family) if form is Form.FIXED else _cells(shaped, spec)
    # Most optional fields are empty throughout, and need no work.
    given = [f for f in spec.fields if not f.optional or cells[f.name].str.len_bytes().max()]
    values = {name: pl.lit(None, dtype) for name, dtype in schema_of(spec).items()}
    values |= {"line": pl.col("line")} | {field.name: _value(field) for field in given}
    decoded = (
        cells.lazy()
        .with_columns(_text(field, form) for field in given)
        .select(**values, plain=pl.all_horizontal(True, *map(_is_sound, given)))
        .filter("plain")
        .drop("plain")
        .collect(engine="in-memory")
    )
    if len(decoded) == len(lines):
        return decoded, lines.clear()
    return decoded, lines.filter(~pl.col("line").is_in(decoded["line"].implode()))


def _has_shape(spec: RecordSpec, family: Family, form: Form) -> pl.Expr:
    """Whether a line is of this type, is all ASCII, and has a right number of fields."""
    if family.separator != ",":
        return pl.lit(False)
    if form is Form.FIXED:
        width = family.type_width + sum(field.length for field in spec.fields)
        shape = f"^{spec.name.ljust(family.type_width)}[ -~]*$"
        fits = len(spec.name) <= family.type_width
        return _TEXT.str.contains(shape) & (_TEXT.str.len_bytes() <= min(width, MAX_LINE)) & fits
    fields = f"(?:,{_CELL}){{{spec.fewest_fields},{len(spec.fields)}}}"
    shape = f'^(?:"{spec.name}"|{spec.name}){fields}$'
    return _TEXT.str.contains(shape) & (_TEXT.str.len_bytes() <= MAX_LINE)


def _cells(lines: pl.DataFrame, spec: RecordSpec) -> pl.DataFrame:
    names = ["type", *(field.name for field in spec.fields)]
    cut = _TEXT.str.replace_all('"', "", literal=True).str.split_exact(",", len(spec.fields))
    return lines.select("line", cut.struct.rename_fields(names)).unnest("text")


def _fixed_cells(lines: pl.DataFrame, spec: RecordSpec, family: Family) -> pl.DataFrame:
    cells, start = {}, family.type_width
    for field in spec.fields:
        cells[field.name] = _TEXT.str.slice(start, field.length).str.strip_chars(" ")
        start += field.length
    return lines.select("line", **cells)


def _text(field: FieldSpec, form: Form) -> pl.Expr:
    """A cell as the delimited form has it, or null if it is empty."""
    cell = pl.col(field.name)
    text = cell
    if form is Form.FIXED and field.decimals:
        # The point is implied if the field is full. Any other text is made one that is not plain.
        pointed = cell.str.head(-field.decimals) + "." + cell.str.tail(field.decimals)
        text = pl.when(cell.str.len_bytes() == field.length).then(pointed).otherwise(pl.lit("?"))
    return pl.when(cell != "").then(text).alias(field.name)


def _is_sound(field: FieldSpec) -> pl.Expr:
    text = pl.col(field.name)
    if field.type == "date":
        return is_plain(field, text) & (text.is_null() | _value(field).is_not_null())
    return is_plain(field, text)


def _value(field: FieldSpec) -> pl.Expr:
    text = pl.col(field.name)
    if field.type == "date":
        return text.str.to_date("%Y%m%d", strict=False)
    if field.type == "time":
        return text.str.to_time("%H%M%S", strict=False)
    return text.cast(dtype_of(field), strict=False)
