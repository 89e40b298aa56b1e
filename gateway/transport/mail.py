"""Sends mail by SMTP. Every call has a deadline, and TLS never falls back to plain text."""

import smtplib
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from email.message import EmailMessage
from pathlib import Path

from gateway.config import secrets
from gateway.config.connections import Mail
from gateway.errors import GatewayError
from gateway.transport.sftp.faults import quoted

_XLSX = "application", "vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class RefusedMailError(GatewayError):
    """One message is at fault, and the connection is still good."""


def message(
    config: Mail, to: str, subject: str, name: str, content: bytes, *, key: str, made: datetime
) -> EmailMessage:
    """A .txt is the message itself, and a workbook is attached. A retry keeps its Message-ID."""
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"], mail["Date"] = config.sender, to, subject, made
    mail["Message-ID"] = f"<{key}@{_domain(config)}>"
    if name.endswith(".txt"):
        mail.set_content(content.decode(), cte="quoted-printable")
    else:
        mail.set_content(f"{name} is attached. It opens with your report password.\n")
        mail.add_attachment(content, maintype=_XLSX[0], subtype=_XLSX[1], filename=name)
    return mail


@contextmanager
def connected(config: Mail, root: Path) -> Iterator[smtplib.SMTP]:
    """Raises GatewayError if the server cannot be used."""
    # Left to find this host's name, smtplib would ask a resolver that has no deadline.
    address, timeout = (config.host, config.port, _domain(config)), config.timeout_seconds
    server: smtplib.SMTP | None = None
    try:
        if config.security == "tls":
            server = smtplib.SMTP_SSL(*address, timeout=timeout, context=_trust(config, root))
        else:
            server = smtplib.SMTP(*address, timeout=timeout)
        if config.security == "starttls":
            server.starttls(context=_trust(config, root))
        if config.username and config.password_env:
            server.login(config.username, secrets.from_environment(config.password_env))
        yield server
        with suppress(OSError):
            server.quit()
    except UnicodeEncodeError:
        raise GatewayError("the mail log-in can hold only ASCII characters") from None
    except OSError as error:
        raise GatewayError(f"mail server {config.host}:{config.port}: {quoted(error)}") from None
    finally:
        if server:
            server.close()


def send(server: smtplib.SMTP, mail: EmailMessage) -> None:
    try:
        server.send_message(mail)
    except (
        smtplib.SMTPRecipientsRefused,
        smtplib.SMTPSenderRefused,
        smtplib.SMTPDataError,
        smtplib.SMTPNotSupportedError,
    ) as error:
        raise RefusedMailError(f"the mail server refused it: {quoted(error)}") from None


def _domain(config: Mail) -> str:
    return config.sender.partition("@")[2]


def _trust(config: Mail, root: Path) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=config.ca_file and root / config.ca_file)
    except OSError as error:
        raise GatewayError(f"mail.ca_file {config.ca_file}: {error}") from None
