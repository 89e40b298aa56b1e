"""Finds the file that an operator has named."""

from collections.abc import Sequence

from gateway.errors import GatewayError, UsageError
from gateway.models.files import Direction, FileRecord
from gateway.store.database import Connection
from gateway.store.operations import audit


def latest_file(
    connection: Connection, direction: Direction, name: str | int, partner: str | None
) -> FileRecord:
    """Returns the latest file of a name, or the file with an id.

    An inbound file's id is refused if the partner has sent a file of that name since.
    """
    if isinstance(name, int):
        file = audit.by_id(connection, name)
        if (
            direction == file.direction == "out"
            or latest_file(connection, direction, file.name, file.partner) == file
        ):
            return file
        raise GatewayError(f"{file.name} has come again since")
    return latest_of_one_partner(audit.named(connection, direction, name), name, partner)


def latest_of_one_partner(
    files: Sequence[FileRecord], name: str, partner: str | None
) -> FileRecord:
    """Returns the last of `files`. Raises if there is none, or if the partner is ambiguous."""
    files = [file for file in files if partner is None or file.partner == partner.upper()]
    partners = sorted({file.partner or "" for file in files})
    if not files:
        raise GatewayError(
            f"there is no such file as {name}" + (f" for {partner}" if partner else "")
        )
    if len(partners) > 1:
        raise UsageError(f"{' and '.join(partners)} each have a {name}: choose with --partner")
    return files[-1]
