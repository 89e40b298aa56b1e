"""Errors that are shown to the user as a message, without a traceback."""


class GatewayError(Exception):
    """Work failed. The message names the place and the cause."""

    exit_status = 1


class UsageError(GatewayError):
    """The command, the configuration or a spec is wrong."""

    exit_status = 2
