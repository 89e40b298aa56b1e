"""Secrets, which gateway.toml names and never holds."""

import os
import re
from pathlib import Path

from gateway.config.toml import decode
from gateway.errors import GatewayError

# A word in capitals, or words of one case joined by underscores.
_USUAL_NAME = re.compile(r"[A-Z]+|[A-Z][A-Z0-9]*_[A-Z0-9_]+|[a-z][a-z0-9]*_[a-z0-9_]+")


def from_environment(variable: str, setting: str = "a setting ending in _env") -> str:
    """The secret in an environment variable. Raises GatewayError if it is unset or empty.

    The error names the setting and not the variable, which may be a password typed in its place.
    """
    if secret := os.environ.get(variable):
        return secret
    raise GatewayError(
        f"the environment variable that {setting} names is not set "
        "(it takes a variable's name, and not the secret itself)"
    )


def is_variable_name(value: str) -> bool:
    """Whether a `*_env` setting's value is a variable that is set, or is spelt like one."""
    return value in os.environ or _USUAL_NAME.fullmatch(value) is not None


def from_file(path: Path) -> str:
    """The secret on a file's first line. Raises GatewayError if there is none."""
    try:
        lines = decode(path.read_bytes()).splitlines()
    except OSError as error:
        raise GatewayError(f"{path}: {error.strerror}") from None
    except UnicodeError:
        raise GatewayError(f"{path} is not text") from None
    if not (lines and lines[0].strip()):
        raise GatewayError(f"{path} is empty")
    return lines[0]
