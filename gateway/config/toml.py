"""Reads a TOML file into a pydantic model, with errors that name the file and the key."""

import codecs
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from gateway.config.wording import cause_of, toml_cause
from gateway.errors import UsageError


class Section(BaseModel):
    """A table of a TOML file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)


Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """Parses a TOML file. Raises UsageError, naming the file."""
    try:
        return tomllib.loads(decode(path.read_bytes()))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from error
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: {toml_cause(error)}") from error
    except UnicodeError as error:
        raise UsageError(f"{path}: it is not plain text; save it as UTF-8") from error


def validate(model: type[Model], data: Any, *, place: object) -> Model:
    """The data as a model. Raises UsageError with a line for each bad key, led by `place`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [_describe(e["type"], e["loc"], cause_of(e)) for e in error.errors()]
        raise UsageError("\n".join(f"{place}: {problem}" for problem in problems)) from None


def _describe(kind: str, location: tuple[int | str, ...], message: str) -> str:
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in location)
    key = key.removesuffix(".[key]")
    if kind == "extra_forbidden":
        return f"unknown key {key}"
    if kind == "missing":
        return f"{key} is required"
    return f"{key}: {message}" if key else message


def decode(data: bytes) -> str:
    """TOML is UTF-8, but Windows editors add a byte-order mark or use their own encodings."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")
