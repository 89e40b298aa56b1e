"""What pydantic and tomllib find wrong, in words for the person who edits the file."""

import re
import tomllib

from pydantic import AfterValidator
from pydantic_core import ErrorDetails

# By pydantic's type of error, which is filled in from the error's context.
_CAUSES = {
    "missing": "is required",
    "literal_error": "must be {expected}",
    "enum": "must be {expected}",
    "greater_than": "must be more than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be less than {lt}",
    "less_than_equal": "must be at most {le}",
    "string_too_short": "is too short: the fewest characters allowed is {min_length}",
    "string_too_long": "is too long: the most characters allowed is {max_length}",
    "too_short": "has too few entries: the fewest allowed is {min_length}",
    "too_long": "has too many entries: the most allowed is {max_length}",
    "decimal_max_places": "may have at most {decimal_places} decimal places",
    "decimal_max_digits": "may have at most {max_digits} digits",
    "value_error": "{error}",
}
# The other types begin with the kind of value that was wanted.
_KINDS = {
    ("int",): "a whole number",
    ("float", "decimal", "finite"): "a number",
    ("bool",): "true or false",
    ("string", "path"): "text in quotes",
    ("date",): "a date, such as 2026-04-01",
    ("datetime",): "a date and time with no quotes, such as 2026-04-01T09:00:00",
    ("time",): "a time of day, such as 06:00:00",
    ("list", "tuple", "set", "frozen"): "a list in square brackets",
    ("dict", "model", "mapping"): "a table, with a heading in square brackets",
    ("url",): "an address that begins with http:// or https://",
}
_TOML_CAUSES = {
    "Cannot overwrite": "this key is given twice",
    "Cannot declare": "this table is given twice",
    "Unescaped": "for text with a backslash, such as a Windows path, use 'single quotes'",
    "Invalid hex": "for text with a backslash, such as a Windows path, use 'single quotes'",
    "Invalid value": "the value is missing, or is text without quotes",
    "Invalid date": "there is no such date",
    "Illegal character": "a closing quote is missing",
    "Unterminated": "a closing quote is missing",
    "Unclosed": "a comma or a closing bracket is missing",
    "Expected ']": "a table's heading must be like [partners.ABC]",
    "Expected newline": "something follows the value; text needs quotes, and a comment needs #",
}


def matching(pattern: str, described: str) -> AfterValidator:
    """Requires text to match a pattern. The error has `described`, and never the pattern."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"must be {described}")
        return text

    return AfterValidator(check)


def cause_of(error: ErrorDetails) -> str:
    """Why a value was refused. The value is left out: a misplaced one may be a password."""
    if cause := _CAUSES.get(error["type"]):
        return cause.format_map(error.get("ctx", {}))
    wanted = error["type"].partition("_")[0]
    kind = next((kind for names, kind in _KINDS.items() if wanted in names), None)
    return f"must be {kind}" if kind else "is not a value that it can take"


def toml_cause(error: tomllib.TOMLDecodeError) -> str:
    """Where a file stops being TOML, and the likely reason."""
    said = str(error)
    line = re.search(r"at (line \d+, column \d+)", said)
    cause = next(
        (cause for start, cause in _TOML_CAUSES.items() if said.startswith(start)),
        'a line must be like key = "value", or a heading like [gateway]',
    )
    return f"{line[1] if line else 'at its end'}: {cause}"
