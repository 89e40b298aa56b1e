"""Judges one batch of reads. It writes nothing, so it can run in another process."""

from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

from gateway.config.settings import Settings
from gateway.flatfile import Encoder
from gateway.models.clock import Day
from gateway.models.reads import Submission
from gateway.models.verdicts import RejectedError
from gateway.processor import read_answers
from gateway.processor.sorter import Rows
from gateway.rules.reads import history_needed, judge_read
from gateway.store.database import Connection
from gateway.store.register import Changes, Register
from gateway.store.rulebook import open_rulebook


@dataclass(frozen=True)
class ReadsFile:
    """What judging needs to know of the file."""

    settings: Settings
    sender: str
    file_type: str
    file_id: int
    today: Day
    encoder: Encoder


class Judged(NamedTuple):
    reads: int
    rejected: int
    changes: Changes
    answers: Rows  # line and text, where a read was not simply accepted
    findings: Rows


class BatchJudge:
    def __init__(self, connection: Connection, file: ReadsFile) -> None:
        self._connection = connection
        self._file = file
        self._book = open_rulebook(connection, file.settings, file.today, file.file_id)

    def judge(self, rows: Rows) -> Judged:
        """The rows are submissions, in meter and date order."""
        book, file = self._book, self._file
        sender, file_type = file.sender, file.file_type
        reach = history_needed(book.parameters)
        register = Register(self._connection, {row[0]: row[1] - reach for row in reversed(rows)})
        point_of = register.points.get
        answers: Rows = []
        rejected = []
        sent: Submission
        for sent in map(tuple.__new__, repeat(Submission), rows):
            try:
                meter = judge_read(point_of(sent.mprn), sent, sender, file_type, book)
            except RejectedError as error:
                rejected.append((sent, error.rejection))
            else:
                if meter.serial != sent.serial or len(sent.reading) < meter.dials:
                    answers.append((sent.line, read_answers.accepted(file.encoder, sent, meter)))
        lines = [sent.line for sent, _ in rejected]
        answers += zip(lines, read_answers.rejected(file.encoder, rejected), strict=True)
        findings: Rows = [(s.line, s.mprn, why.code, why.explanation) for s, why in rejected]
        return Judged(len(rows), len(rejected), register.changes(book.file_id), answers, findings)
