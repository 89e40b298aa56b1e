"""Writes a transaction's outbound files, and queues them with it."""

import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

from gateway.config.settings import Settings
from gateway.flatfile import Catalogue, Encoder, FileSpec, Form
from gateway.models.files import FileName
from gateway.store import audit, disk, outbox
from gateway.store.database import Connection
from gateway.writers.envelopes import envelope


class Letter(NamedTuple):
    """One record for a partner, and the type of file that carries it."""

    partner: str
    file_type: str
    record: str
    items: Mapping[str, Any]


class OutboundFile:
    """A file's body. Its envelope, which counts the records, is added when it is sent."""

    def __init__(self, spec: FileSpec, form: Form, scratch: Path | None) -> None:
        self.spec = spec
        self.encoder = Encoder(spec, form)
        self.records = 0
        self.transactions = 0
        self._body = tempfile.TemporaryFile(dir=scratch)  # noqa: SIM115 - Post closes it

    def add(self, record_type: str, values: Mapping[str, Any]) -> None:
        self.add_encoded([self.encoder.line(record_type, values)])

    def add_encoded(self, lines: Sequence[str]) -> None:
        text = "".join(lines)
        self.records += text.count("\n")
        self._body.write(text.encode())

    def blocks(self) -> Iterator[bytes]:
        self._body.seek(0)
        return disk.blocks(self._body)

    def close(self) -> None:
        self._body.close()


@dataclass(frozen=True)
class Desk:
    """What writing a file needs, apart from the transaction."""

    settings: Settings
    catalogue: Catalogue
    staged: Path
    scratch: Path


class Post:
    """One file for each partner and type. Nothing leaves until `send`, and then the commit."""

    def __init__(self, connection: Connection, desk: Desk, now: datetime) -> None:
        self._connection = connection
        self._desk = desk
        self._now = now
        self.catalogue = desk.catalogue
        self._attachments: list[tuple[str, str, bytes, str | None]] = []
        self._files: dict[tuple[str, str], OutboundFile] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()

    def to(self, partner: str, file_type: str, form: Form = Form.DELIMITED) -> OutboundFile:
        if (partner, file_type) not in self._files:
            spec = self._desk.catalogue.files[file_type]
            self._files[partner, file_type] = OutboundFile(spec, form, self._desk.scratch)
        return self._files[partner, file_type]

    def add(self, *letters: Letter) -> None:
        for partner, file_type, record, items in letters:
            self.to(partner, file_type).add(record, items)

    def attach(
        self, partner: str, name: str, content: bytes, *, subject: str | None = None
    ) -> None:
        """Sends a file that is not flat, such as a workbook. With a subject, it is mailed."""
        self._attachments.append((partner, name, content, subject))

    def discard(self, *, keeping: tuple[str, str] | None = None) -> None:
        self._attachments.clear()
        for key in [key for key in self._files if key != keeping]:
            self._files.pop(key).close()

    def send(self, *, environment: str = "PN", answers: int | None = None) -> list[tuple[str, str]]:
        """Stages and queues the files. Returns each one's partner and name."""
        gateway = self._desk.settings.gateway
        sent = []
        for (partner, file_type), file in sorted(self._files.items()):
            generation = outbox.next_generation(self._connection, partner, environment, file_type)
            name = FileName(gateway.short_code, gateway.node, environment, generation, file_type)
            header, trailer = envelope(
                file.spec,
                file.encoder,
                name,
                self._desk.settings,
                partner,
                self._now,
                records=file.records,
                transactions=file.transactions,
            )
            parts = [header.encode()], file.blocks(), [trailer.encode()]
            self._stage(partner, str(name), (block for part in parts for block in part), answers)
            sent.append((partner, str(name)))
        for partner, title, content, subject in self._attachments:
            self._stage(partner, title, [content], answers, subject)
            sent.append((partner, title))
        self.discard()
        return sent

    def _stage(
        self,
        partner: str,
        name: str,
        blocks: Iterable[bytes],
        answers: int | None,
        subject: str | None = None,
    ) -> None:
        path = self._desk.staged / uuid.uuid4().hex
        content = disk.write(path, blocks)
        disk.sync_folder(path.parent)
        file_id = audit.add_file(
            self._connection,
            "out",
            "written",
            name,
            content,
            self._now,
            partner=partner,
            answers=answers,
            subject=subject,
        )
        outbox.queue(self._connection, file_id, path.name, self._now)
