"""Outbound files that are too large to write while a transaction holds the store."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from gateway.models.files import ARCHIVE_COPY_SUFFIX, Content, FileName
from gateway.store import disk
from gateway.store.database import Connection
from gateway.store.operations import outbox
from gateway.writers.outbound import OutboundFiles, WriterContext

_ENVIRONMENT = "PN"


class _Draft(NamedTuple):
    path: Path
    archive_copy: Path
    content: Content


class DraftedFiles(OutboundFiles):
    """Files that are written ahead of their transaction, which then only renames them.

    A header holds a generation number, and taking that early would let a later file overtake it.
    So a draft has the number that comes next, and is of no use if another file takes it first.
    """

    def __init__(
        self, connection: Connection, writer_context: WriterContext, now: datetime
    ) -> None:
        super().__init__(connection, writer_context, now)
        self._drafts: dict[tuple[str, str], _Draft] = {}

    def undrafted(self, connection: Connection) -> list[tuple[str, FileName]]:
        """The partner and coming name of each flat file that has no draft under that name."""
        found = []
        for partner, file_type in self._files:
            generation = outbox.coming_generation(connection, partner, _ENVIRONMENT, file_type)
            name = self._name(file_type, _ENVIRONMENT, generation)
            if (partner, str(name)) not in self._drafts:
                found.append((partner, name))
        return found

    def draft(
        self, partner: str, name: FileName, new_path: Callable[[], Path], pause: Callable[[], None]
    ) -> None:
        """Writes a file and its copy for the archive, calling `pause` between blocks."""

        def pausing(blocks: Iterable[bytes]) -> Iterator[bytes]:
            for block in blocks:
                pause()
                yield block

        path, copy = new_path(), new_path()
        whole = self._whole(self._files[partner, name.file_type], partner, name)
        content = disk.write(path, pausing(whole))
        shutil.copyfile(path, copy)
        with copy.open("rb") as copied:
            os.fsync(copied.fileno())
        self._drafts[partner, str(name)] = _Draft(path=path, archive_copy=copy, content=content)

    def send_in(self, connection: Connection, answers: int) -> list[tuple[str, str]]:
        """As `send`, in the given transaction. A file with no usable draft is written now."""
        self._connection = connection
        return self.send(environment=_ENVIRONMENT, answers=answers)

    def _write(self, path: Path, partner: str, name: str, blocks: Iterable[bytes]) -> Content:
        if (draft := self._drafts.pop((partner, name), None)) is None:
            return super()._write(path, partner, name, blocks)
        draft.path.rename(path)
        draft.archive_copy.rename(path.with_name(path.name + ARCHIVE_COPY_SUFFIX))
        return draft.content
