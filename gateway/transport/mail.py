"""Sends mail by SMTP. Every call has a deadline, and TLS never falls back to plain text."""

import smtplib
import socket
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from email.message import EmailMessage
from pathlib import Path

import structlog

from gateway.config import secrets
from gateway.config.connections import Mail
from gateway.errors import GatewayError
from gateway.transport.sftp.faults import quoted

log = structlog.get_logger()

_XLSX_SUBTYPE = "vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_SEND_THE_CONTENT, _TOO_LARGE = 354, 552  # SMTP's reply codes


class MailServerError(GatewayError):
    """The server cannot be used for any message just now."""


class RefusedMailError(GatewayError):
    """The server did not take this message. It may take others."""


class UnconfirmedMailError(GatewayError):
    """The server had the whole message and gave no verdict, so a retry could double it."""


class _Smtp(smtplib.SMTP):
    """Gives each reply a deadline, and knows whether the verdict on a message is outstanding."""

    awaits_verdict = False
    _last_code = 0

    def getreply(self) -> tuple[int, bytes]:
        self.awaits_verdict = self._last_code == _SEND_THE_CONTENT
        # The socket's own timeout starts again with each byte that trickles in.
        started, deadline = time.monotonic(), threading.Timer(self.timeout, self._hang_up)
        deadline.daemon = True
        deadline.start()
        try:
            self._last_code, words = super().getreply()
        except OSError:
            if time.monotonic() - started >= self.timeout:
                raise TimeoutError(f"it did not answer for {self.timeout:g} s") from None
            raise
        finally:
            deadline.cancel()
        if self._last_code < 0:
            raise smtplib.SMTPServerDisconnected("its reply is not SMTP")
        self.awaits_verdict = False
        return self._last_code, words

    def _hang_up(self) -> None:
        if connection := self.sock:
            with suppress(OSError):
                socket.socket.shutdown(connection, socket.SHUT_RDWR)  # beneath any TLS


class _SmtpOverTls(_Smtp, smtplib.SMTP_SSL):
    pass


def message(
    config: Mail, *, to: str, subject: str, name: str, content: bytes, key: str, made: datetime
) -> EmailMessage:
    """Builds a message: a .txt file is its body, and a workbook is attached.

    `key` makes the Message-ID, so a retry with the same key is the same message.
    """
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"], mail["Date"] = config.sender, to, subject, made
    mail["Message-ID"] = f"<{key}@{_domain(config)}>"
    if name.endswith(".txt"):
        mail.set_content(content.decode(), cte="quoted-printable")
    else:
        mail.set_content(f"{name} is attached. It opens with your report password.\n")
        mail.add_attachment(content, maintype="application", subtype=_XLSX_SUBTYPE, filename=name)
    return mail


def send(config: Mail, root: Path, mail: EmailMessage) -> None:
    """Sends one message on a connection of its own, so that its trouble is no other's.

    Raises MailServerError, RefusedMailError or UnconfirmedMailError.
    """
    with _connected(config, root) as server:
        try:
            refused = server.send_message(mail)
        except OSError as error:  # smtplib's errors are of this kind too
            if isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code != _TOO_LARGE:
                raise  # every message has the same sender
            if server.awaits_verdict:
                raise UnconfirmedMailError(
                    f"the mail server may have taken it, but did not confirm: {quoted(error)}"
                ) from None
            is_lost = isinstance(error, smtplib.SMTPServerDisconnected | TimeoutError)
            how = "broke off" if is_lost else "refused it"
            raise RefusedMailError(f"the mail server {how}: {quoted(error)}") from None
        with suppress(OSError):  # the message has gone, whatever happens now
            if refused:
                log.error("mail.recipients_refused", error=quoted(refused))
            server.putcmd("quit")


@contextmanager
def _connected(config: Mail, root: Path) -> Iterator[_Smtp]:
    # Left to find this host's name, smtplib would ask a resolver that has no deadline.
    address, timeout = (config.host, config.port, _domain(config)), config.timeout_seconds
    server: _Smtp | None = None
    try:
        if config.security == "tls":
            server = _SmtpOverTls(*address, timeout=timeout, context=_tls_context(config, root))
        else:
            server = _Smtp(*address, timeout=timeout)
        if config.security == "starttls":
            _start_tls(server, config, root)
        server.ehlo_or_helo_if_needed()
        if config.username and config.password_env:
            _log_in(server, config.username, config.password_env)
        yield server
    except OSError as error:
        raise MailServerError(f"mail server {config.host}:{config.port}: {quoted(error)}") from None
    finally:
        if server:
            server.close()


def _start_tls(server: _Smtp, config: Mail, root: Path) -> None:
    try:
        server.starttls(context=_tls_context(config, root))
    except smtplib.SMTPNotSupportedError:
        raise MailServerError(
            f"mail server {config.host}:{config.port}: STARTTLS extension not supported. "
            'To send mail unencrypted, set security = "none" under [mail]'
        ) from None


def _log_in(server: _Smtp, username: str, password_env: str) -> None:
    try:
        server.login(username, secrets.from_environment(password_env, "mail.password_env"))
    except UnicodeEncodeError:
        raise MailServerError("the mail log-in can hold only ASCII characters") from None
    except GatewayError as error:
        raise MailServerError(str(error)) from None


def _domain(config: Mail) -> str:
    return config.sender.partition("@")[2]


def _tls_context(config: Mail, root: Path) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=config.ca_file and root / config.ca_file)
    except OSError as error:
        raise MailServerError(f"mail.ca_file {config.ca_file}: {error}") from None
