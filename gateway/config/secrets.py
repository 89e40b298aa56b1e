"""Secrets, which gateway.toml names and never holds."""

import os
from pathlib import Path

from gateway.config.toml import decode
from gateway.errors import GatewayError


def from_environment(variable: str) -> str:
    if secret := os.environ.get(variable):
        return secret
    raise GatewayError(f"the environment variable {variable} is not set")


def from_file(path: Path) -> str:
    """The first line, as an editor would have saved it."""
    try:
        lines = decode(path.read_bytes()).splitlines()
    except OSError as error:
        raise GatewayError(f"{path}: {error.strerror}") from None
    except UnicodeError:
        raise GatewayError(f"{path} is not text") from None
    if not (lines and lines[0].strip()):
        raise GatewayError(f"{path} is empty")
    return lines[0]
