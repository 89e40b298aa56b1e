"""A real SMTP server on loopback, and the reports that it receives."""

import io
import socket
from collections.abc import Callable
from email import message_from_bytes, policy
from email.message import EmailMessage

import msoffcrypto
from aiosmtpd.controller import Controller

from tests.support.home import Home
from tests.support.responses import sheets


class MailServer:
    def __init__(self, **options) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.messages: list[EmailMessage] = []
        self.refuses: set[str] = set()
        # By step (MAIL, RCPT or DATA) and address: a coroutine whose reply, if any, is the server's.
        self.hooks: dict[tuple[str, str], Callable] = {}
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="mail", **options
        )

    def __enter__(self) -> "MailServer":
        self._controller.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._controller.stop()

    async def _hooked(self, step: str, address: str, server) -> str | None:
        hook = self.hooks.get((step, address))
        return await hook(server) if hook else None

    async def handle_MAIL(self, server, session, envelope, address, options) -> str:  # noqa: N802
        envelope.mail_from = address
        return await self._hooked("MAIL", address, server) or "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options) -> str:  # noqa: N802
        envelope.rcpt_tos.append(address)
        return await self._hooked("RCPT", address, server) or "250 OK"

    async def handle_DATA(self, server, session, envelope) -> str:  # noqa: N802 - aiosmtpd's name
        if self.refuses & set(envelope.rcpt_tos):
            return "550 no such user"
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return await self._hooked("DATA", envelope.rcpt_tos[0], server) or "250 OK"

    def add_to(self, home: Home, **keys: object) -> None:
        """Gives ABC, DEF and SGN an address and a password."""
        config = home.path / "gateway.toml"
        text = config.read_text()
        for code in ("ABC", "DEF", "SGN"):
            home.write(f"keys/{code}.password", f"{password(code)}\r\n".encode("utf-8-sig"))
            own = f'email = "gas@{code.lower()}.example"\nreport_password_file = "keys/{code}.password"'
            text = text.replace(f"[partners.{code}]", f"[partners.{code}]\n{own}")
        config.write_text(text)
        table = {"host": "127.0.0.1", "port": self.port, "sender": "reports@cds.example"}
        table |= {"security": "none", **keys}
        home.configure("\n".join(["[mail]", *(f"{k} = {v!r}" for k, v in table.items())]))

    def take(self) -> list[EmailMessage]:
        taken, self.messages[:] = list(self.messages), []
        return taken

    def reports(self) -> dict[str, list[dict[str, object]]]:
        """Takes the mail, and decrypts each workbook with the password of the partner it names."""
        found = {}
        for message in self.take():
            (part,) = message.iter_attachments()
            name = part.get_filename()
            assert message["To"] == f"gas@{name[:3].lower()}.example"
            ((headings, *rows),) = sheets(
                decrypted(part.get_content(), password(name[:3]))
            ).values()
            found[name] = [dict(zip(headings, row, strict=True)) for row in rows]
        return found


def password(partner: str) -> str:
    return f"castle £ {partner}"


def decrypted(content: bytes, key: str) -> bytes:
    opened, file = io.BytesIO(), msoffcrypto.OfficeFile(io.BytesIO(content))
    file.load_key(password=key, verify_password=True)
    file.decrypt(opened, verify_integrity=True)
    return opened.getvalue()
