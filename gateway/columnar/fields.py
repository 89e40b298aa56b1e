"""A field's type, and the texts that are plainly its values, as column expressions."""

import polars as pl

from gateway.flatfile import FieldSpec

_INT64_DIGITS, _INT128_DIGITS = 18, 38
_TEXT = "[!#-~](?:[ !#-~]*[!#-~])?"  # printable ASCII, with no quote and no space at either end
_TIME = "(?:[01][0-9]|2[0-3])[0-5][0-9][0-5][0-9]"


def dtype_of(field: FieldSpec) -> pl.DataType:
    """The type of a field's column. A number too long for any of Polars' types stays text."""
    if field.type in ("date", "time"):
        return pl.Date() if field.type == "date" else pl.Time()
    if field.type == "text" or field.length > _INT128_DIGITS:
        return pl.String()
    if field.decimals:
        return pl.Decimal(_INT128_DIGITS, field.decimals)
    return pl.Int64() if field.length <= _INT64_DIGITS else pl.Int128()


def is_plain(field: FieldSpec, text: pl.Expr) -> pl.Expr:
    """Whether a text is the usual way to write a value that fits the field. Null is empty.

    It may be false for a sound value, which is then left to `gateway.flatfile`. A date's text is
    checked only for its digits.
    """
    fits = text.str.contains(f"^(?:{_pattern(field)})$")
    if field.type == "text":
        fits &= text.is_in(field.values) if field.values else text.str.len_bytes() <= field.length
    return fits.fill_null(field.optional)


def _pattern(field: FieldSpec) -> str:
    if field.type in ("date", "time"):
        return "[1-9][0-9]{7}" if field.type == "date" else _TIME
    if field.type == "text":
        return ("-?[0-9]+" if field.signed else "[0-9]+") if field.digits else _TEXT
    room = field.length - field.decimals
    whole = f"[0-9]{{1,{room}}}" if room else "0"
    if field.signed and room > 1:  # the sign takes the place of a digit
        whole += f"|-[0-9]{{1,{room - 1}}}"
    return rf"(?:{whole})(?:\.[0-9]{{1,{field.decimals}}})?" if field.decimals else whole
