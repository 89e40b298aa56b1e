"""Parsers of one cell. Each takes trimmed text, and raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gateway.models.units import scaled
from gateway.tabular.notation import Notation, meanings, refuse_spreadsheet_damage, scientific

Parser = Callable[[str, Notation], Any]

_GUARDED = re.compile(r"'+[=+\-@]")  # as `export` writes text that looks like a formula
_SPACES = re.compile(r"[\u00a0\u2000-\u200a\u202f]")


@dataclass(frozen=True, slots=True)
class Number:
    """An exact number within limits, as an integer in units of its last decimal place."""

    least: int | Decimal
    most: int | Decimal
    places: int = 0
    unit: str = ""
    rounded: bool = False  # for the output of a model, which has no exact value

    def __call__(self, text: str, notation: Notation) -> int:
        value: int | Decimal
        if self.places and (plain := self._plain(text, notation)) is not None:
            return plain
        if text.isdigit() and text.isascii() and len(text) < 20:
            value = int(text)
        else:
            value = self._meaning(text, notation)
        if not self.least <= value <= self.most:
            raise ValueError(f"must be from {self.least} to {self.most} {self.unit}".rstrip())
        if type(value) is int and not self.places:
            return value
        if self.rounded:
            return round(Decimal(value).scaleb(self.places))
        try:
            return scaled(Decimal(value), self.places)
        except ValueError:
            cause = f"has more than {self.places} decimal places, and is never rounded"
            raise ValueError(cause if self.places else "must be a whole number") from None

    def _plain(self, text: str, notation: Notation) -> int | None:
        """Parses plain digits and a point quickly. Returns None if the full rules are needed."""
        whole, _, fraction = text.partition(".")
        digits = whole + fraction
        if notation.delimiter == ";" or notation.decimal_mark == "," or len(fraction) > self.places:
            return None
        if not (digits.isdigit() and digits.isascii() and len(digits) < 20):
            return None
        number = int(whole or 0)
        return (
            int(whole + fraction.ljust(self.places, "0"))
            if self.least <= number < self.most - 1
            else None
        )

    def _meaning(self, text: str, notation: Notation) -> Decimal:
        found = meanings(unguarded(text))  # a negative number that we wrote as text is guarded
        if not found:
            # A measure may be written so. A count or an identifier must show its last digit.
            value = scientific(text)
            if value is not None and (self.places or int(value.as_tuple().exponent) <= 0):
                return value
            refuse_spreadsheet_damage(text)
            raise ValueError("is not a number")
        # A workbook's true numbers come with a point, however the spreadsheet shows them.
        if notation.given_mark and (notation.delimiter or "," in text):
            if notation.given_mark not in found:
                raise ValueError("does not have the decimal mark that --decimal gives")
            return found[notation.given_mark]
        if notation.given_mark == ".":
            return found["."]
        possible = set(found.values())
        if len(possible) > 1 and self.places:
            possible = {v for v in possible if self.least <= v <= self.most} or {min(possible)}
        if len(possible) == 1:
            return possible.pop()
        if notation.decimal_mark:
            return found[notation.decimal_mark]
        # British usage settles 12,000 as a count and 1.234 as a fraction, but semicolons
        # between cells suggest that the writer's usage is another.
        if notation.delimiter != ";" and ("." if self.places else ",") in text:
            return found["."]
        small, large = (f"{value.normalize():f}" for value in sorted(possible))
        raise ValueError(
            f"is ambiguous: it could be {small} or {large}; give --decimal comma or "
            "--decimal point, or write it without a thousands separator"
        )


@dataclass(frozen=True, slots=True)
class Text:
    """Printable text of limited length."""

    longest: int = 100
    upper: bool = False

    def __call__(self, text: str, notation: Notation) -> str:
        if not text.isprintable():
            text = _SPACES.sub(" ", text)
            if not text.isprintable():
                raise ValueError("holds a control character or a line break")
        text = unicodedata.normalize("NFC", unguarded(text))  # a Mac may write é as two characters
        if "+" in text or "#" in text:
            refuse_spreadsheet_damage(text)
        if len(text) > self.longest:
            raise ValueError(f"has {len(text)} characters, and at most {self.longest} are allowed")
        return text.upper() if self.upper else text


def unguarded(text: str) -> str:
    """Text without the apostrophe that kept a spreadsheet from running it as a formula."""
    return text[1:] if _GUARDED.match(text) else text


def code(pattern: str, described: str) -> Parser:
    """An identifier, in upper case."""
    matches = re.compile(pattern).fullmatch

    def parse(text: str, notation: Notation) -> str:
        if not (text.isascii() and matches(text.upper())):
            raise ValueError(f"must be {described}")
        return text.upper()

    return parse


def one_of(*words: str) -> Parser:
    """A parser of one of these lower-case words, written in any case."""
    return choice({word: word for word in words}, f"{', '.join(words[:-1])} or {words[-1]}")


def choice(meaning: Mapping[str, object], described: str) -> Parser:
    """A parser that looks the lower-cased text up in `meaning`."""

    def parse(text: str, notation: Notation) -> object:
        if text.lower() not in meaning:
            raise ValueError(f"must be {described}")
        return meaning[text.lower()]

    return parse


flag = choice(
    dict.fromkeys(("y", "yes", "true", "1"), 1) | dict.fromkeys(("n", "no", "false", "0"), 0),
    "Y or N",
)
