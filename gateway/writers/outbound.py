"""Writes a transaction's outbound files, and queues them with it."""

import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, Self

from gateway.config.settings import Settings
from gateway.flatfile import Catalogue, Encoder, FileSpec, Form, convert
from gateway.models.files import Content, FileName
from gateway.store import disk
from gateway.store.database import Connection
from gateway.store.operations import audit, outbox
from gateway.writers.envelopes import envelope

_CONVERTED_BYTES = 2**20  # at a time


class OutboundRecord(NamedTuple):
    """One record for a partner, and the type of file that carries it."""

    partner: str
    file_type: str
    record: str
    items: Mapping[str, Any]


class _Attachment(NamedTuple):
    partner: str
    name: str
    content: bytes
    subject: str | None


class OutboundFile:
    """A file's body. Its envelope, which counts the records, is added when it is sent."""

    def __init__(self, spec: FileSpec, form: Form, scratch: Path | None) -> None:
        self.spec = spec
        self.encoder = Encoder(spec, form)
        self.records = 0
        self.transactions = 0
        self._body = tempfile.TemporaryFile(dir=scratch)  # noqa: SIM115 - see `close`

    def add(self, record_type: str, values: Mapping[str, Any]) -> None:
        """Adds one record, from values given by data item name."""
        self.add_encoded([self.encoder.line(record_type, values)])

    def add_encoded(self, lines: Sequence[str]) -> None:
        """Adds lines that this file's encoder has already written."""
        text = "".join(lines)
        self.records += text.count("\n")
        self._body.write(text.encode())

    def blocks(self) -> Iterator[bytes]:
        self._body.seek(0)
        return disk.blocks(self._body)

    def blocks_as(self, encoder: Encoder) -> Iterator[bytes]:
        """The body in that encoder's form, whichever form it was written in."""
        if encoder.form is self.encoder.form:
            yield from self.blocks()
            return
        self._body.seek(0)
        while chunk := self._body.readlines(_CONVERTED_BYTES):
            lines = [line.decode().removesuffix("\n") for line in chunk]
            yield "".join(convert(lines, self.encoder.form, encoder)).encode()

    def close(self) -> None:
        self._body.close()


def form_for(settings: Settings, partner: str | None, default: Form) -> Form:
    """The form that a partner is set to get its files in, or else `default`."""
    config = settings.partners.get(partner or "")
    return Form(config.form) if config and config.form else default


@dataclass(frozen=True)
class WriterContext:
    """What writing a file needs, apart from the transaction."""

    settings: Settings
    catalogue: Catalogue
    staged: Path
    scratch: Path


class OutboundFiles:
    """A transaction's outbound files, one for each partner and type.

    Nothing is delivered until `send` has been called and the transaction has committed.
    """

    def __init__(
        self, connection: Connection, writer_context: WriterContext, now: datetime
    ) -> None:
        self._connection = connection
        self._writer_context = writer_context
        self._now = now
        self.catalogue = writer_context.catalogue
        self._attachments: list[_Attachment] = []
        self._files: dict[tuple[str, str], OutboundFile] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()

    def to(self, partner: str, file_type: str, form: Form = Form.DELIMITED) -> OutboundFile:
        """The partner's file of this type, which is started on first use.

        Lines are added in `form`. A partner's own `form` setting is applied when the file is sent,
        so that worker processes and stored lines need not know of it.
        """
        if (partner, file_type) not in self._files:
            spec = self._writer_context.catalogue.files[file_type]
            self._files[partner, file_type] = OutboundFile(spec, form, self._writer_context.scratch)
        return self._files[partner, file_type]

    def add(self, *notifications: OutboundRecord) -> None:
        """Adds each record to its partner's file. If one cannot be encoded, adds none."""
        already_started, lines = len(self._files), []
        try:
            for notification in notifications:
                file = self.to(notification.partner, notification.file_type)
                lines.append((file, file.encoder.line(notification.record, notification.items)))
        except Exception:
            while len(self._files) > already_started:  # or they would be sent empty
                self._files.popitem()[1].close()
            raise
        for file, line in lines:
            file.add_encoded([line])

    def attach(
        self, partner: str, name: str, content: bytes, *, subject: str | None = None
    ) -> None:
        """Sends a file that is not flat, such as a workbook.

        With a subject it is mailed, unless the partner takes its reports from its outbox.
        """
        self._attachments.append(
            _Attachment(partner=partner, name=name, content=content, subject=subject)
        )

    def bodies(self) -> Iterator[tuple[str, str, str]]:
        """Each flat file's partner and type, and the records that have been added to it."""
        for (partner, file_type), file in self._files.items():
            yield partner, file_type, b"".join(file.blocks()).decode()

    def discard(self, *, keeping: tuple[str, str] | None = None) -> None:
        """Drops everything unsent, except the file of the partner and type in `keeping`."""
        self._attachments.clear()
        for key in [key for key in self._files if key != keeping]:
            self._files.pop(key).close()

    def send(self, *, environment: str = "PN", answers: int | None = None) -> list[tuple[str, str]]:
        """Stages and queues the files. Returns each one's partner and name."""
        sent = []
        for partner, file_type in sorted(self._files):
            name, _ = self.send_one(partner, file_type, environment=environment, answers=answers)
            sent.append((partner, str(name)))
        for file in self._attachments:
            file_name, subject = file.name, file.subject
            if subject and not self._writer_context.settings.is_mailed(file.partner):
                # A report has the same name each time, and the last may still be in the outbox.
                stem, _, suffix = file_name.rpartition(".")
                file_name, subject = f"{stem}_{self._now:%Y%m%d}_{answers}.{suffix}", None
            self._stage(file.partner, file_name, [file.content], answers, subject)
            sent.append((file.partner, file_name))
        self.discard()
        return sent

    def send_one(
        self,
        partner: str,
        file_type: str,
        *,
        environment: str,
        answers: int | None,
        generation: int | None = None,
    ) -> tuple[FileName, int]:
        """Stages and queues one of the files. Returns its name and the id of its audit row."""
        if generation is None:
            generation = outbox.next_generation(self._connection, partner, environment, file_type)
        name = self._name(file_type, environment, generation)
        with closing(self._files.pop((partner, file_type))) as file:
            return name, self._stage(partner, str(name), self._whole(file, partner, name), answers)

    def _name(self, file_type: str, environment: str, generation: int) -> FileName:
        gateway = self._writer_context.settings.gateway
        return FileName(
            sender=gateway.short_code,
            node=gateway.node,
            environment=environment,
            generation=generation,
            file_type=file_type,
        )

    def _whole(self, file: OutboundFile, partner: str, name: FileName) -> Iterator[bytes]:
        """The file in its envelope, and in the partner's form."""
        settings = self._writer_context.settings
        encoder = Encoder(file.spec, form_for(settings, partner, file.encoder.form))
        header, trailer = envelope(
            file.spec,
            encoder,
            name,
            settings,
            partner,
            self._now,
            records=file.records,
            transactions=file.transactions,
        )
        return chain([header.encode()], file.blocks_as(encoder), [trailer.encode()])

    def _write(self, path: Path, partner: str, name: str, blocks: Iterable[bytes]) -> Content:
        return disk.write(path, blocks)

    def _stage(
        self,
        partner: str,
        name: str,
        blocks: Iterable[bytes],
        answers: int | None,
        subject: str | None = None,
    ) -> int:
        path = self._writer_context.staged / uuid.uuid4().hex
        content = self._write(path, partner, name, blocks)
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
        return file_id
