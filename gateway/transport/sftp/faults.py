"""What goes wrong with a mailbox, sorted by what should happen next."""

from gateway.errors import GatewayError

_LONGEST_QUOTE = 200

UPLOAD_ADVICE = 'If the server consumes uploads or forbids renaming, set upload = "direct"'
VERIFY_ADVICE = "If the folder cannot be listed or read back, set verify = false"


class LinkError(GatewayError):
    """The connection is of no more use. A later one may work."""


class DroppedError(LinkError):
    """The connection was refused or cut, which is worth trying again at once."""


class PermanentError(LinkError):
    """Someone must act first. Trying again at once could lock the account."""


class TransferError(GatewayError):
    """One file or folder is at fault, and the connection is still good."""


class MissingError(TransferError):
    """The server has no such file."""


class ForbiddenError(TransferError):
    """The server does not allow this call, or does not have it."""


class PartialUploadError(TransferError):
    """The file was created, but a write or the close was refused."""


class StoppedError(Exception):
    """The service is stopping. Nothing is at fault."""


def quoted(text: object) -> str:
    """A server's words, as one short line that cannot steer a terminal."""
    return "".join(c if c.isprintable() else "?" for c in str(text)[:_LONGEST_QUOTE])
