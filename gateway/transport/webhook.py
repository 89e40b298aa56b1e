"""Posts one event over HTTP, signed as the Standard Webhooks specification describes.

`http.client` follows no redirect and uses no proxy. No message has the URL's path or query, which
may hold a token, nor any of the receiver's own words, which may repeat them.
"""

import base64
import hmac
import http.client
import socket
import ssl
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

from gateway.config import secrets
from gateway.config.connections import Events
from gateway.errors import GatewayError
from gateway.transport.sftp.deadline_socket import DeadlineSocket
from gateway.transport.sftp.faults import StoppedError

_SECRET_PREFIX = "whsec_"
# Answers that speak of the receiver, its address or the secret, and not of one event.
_NOT_ABOUT_THE_EVENT = (401, 403, 404, 405, 407, 408, 410, 429, 502, 503, 504)


class EventRefusedError(GatewayError):
    """The receiver would not take this event. It may take others."""


class _Deadline(threading.Event):
    """Counts as set once `stop` is, or once its time is up. It can be polled, but not awaited."""

    def __init__(self, stop: threading.Event, seconds: float) -> None:
        super().__init__()
        self._stop, self._end = stop, time.monotonic() + seconds

    def is_set(self) -> bool:
        return self._stop.is_set() or time.monotonic() >= self._end


class Receiver:
    """The receiver that `[events]` names. Raises GatewayError if its secret or CA is unusable."""

    def __init__(self, config: Events, root: Path, stop: threading.Event) -> None:
        url = urlsplit(config.url)
        self._tls = _tls_context(config, root) if url.scheme == "https" else None
        self._host, self._port = url.hostname or "", url.port or (443 if self._tls else 80)
        self._authority = url.netloc
        self._target = (url.path or "/") + (f"?{url.query}" if url.query else "")
        self._key = signing_key(secrets.from_environment(config.secret_env, "events.secret_env"))
        self._timeout, self._stop = config.timeout_seconds, stop

    def post(self, event_id: str, body: bytes) -> None:
        """Returns once the receiver has taken the event.

        Raises EventRefusedError, another GatewayError if the fault is not this event's, or
        StoppedError.
        """
        deadline = _Deadline(self._stop, self._timeout)
        try:
            with DeadlineSocket(self._host, self._port, self._timeout, deadline) as link:
                connected = link.connect()
                with link.waiting("posting an event"):
                    status = self._exchange(connected, self._headers(event_id, body), body)
        except StoppedError:
            if self._stop.is_set():
                raise
            late = f"{self._authority} did not answer within {self._timeout:g} s"
            raise GatewayError(late) from None
        said = f"{self._authority} answered {status}"
        if 300 <= status < 400:
            raise GatewayError(f"{said}, a redirect, which is not followed: correct events.url")
        if status in _NOT_ABOUT_THE_EVENT:
            raise GatewayError(said)
        if not 200 <= status < 300:
            raise EventRefusedError(said)

    def _headers(self, event_id: str, body: bytes) -> dict[str, str]:
        sent_at = int(time.time())  # the real time, which the receiver compares with its own
        return {
            "Host": self._authority,
            "Connection": "close",
            "Content-Type": "application/json",
            "User-Agent": "uklink-gateway",
            "webhook-id": event_id,
            "webhook-timestamp": str(sent_at),
            "webhook-signature": signature(self._key, event_id, sent_at, body),
        }

    def _exchange(self, connected: socket.socket, headers: dict[str, str], body: bytes) -> int:
        """Returns the answer's status. Its body is never read, and its headers are bounded."""
        with ExitStack() as opened:
            # TLS takes over the socket that it is given, and the deadline must still cut ours.
            own = opened.enter_context(connected.dup())
            if self._tls:
                own = opened.enter_context(self._tls.wrap_socket(own, server_hostname=self._host))
            client = http.client.HTTPConnection(self._host, self._port)
            client.sock = own
            try:
                client.request("POST", self._target, body, headers)
                with client.getresponse() as answer:
                    return answer.status
            except http.client.HTTPException as error:
                cause = type(error).__name__
                raise GatewayError(f"{self._authority} gave no usable answer ({cause})") from None


def signing_key(secret: str) -> bytes:
    """The bytes that a `whsec_` secret encodes, or else those of the secret itself."""
    if not secret.startswith(_SECRET_PREFIX):
        return secret.encode(errors="surrogateescape")
    encoded = secret.removeprefix(_SECRET_PREFIX).strip().rstrip("=")
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        key = b""
    if not key:
        raise GatewayError(f"the secret of events.secret_env needs base64 after {_SECRET_PREFIX}")
    return key


def signature(key: bytes, event_id: str, sent_at: int, body: bytes) -> str:
    """The value of the `webhook-signature` header."""
    digest = hmac.digest(key, f"{event_id}.{sent_at}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _tls_context(config: Events, root: Path) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=config.ca_file and root / config.ca_file)
    except OSError as error:
        raise GatewayError(f"events.ca_file {config.ca_file}: {error}") from None
