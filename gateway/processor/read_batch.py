"""Judges one batch of reads. It writes nothing, so it can run in another process."""

from itertools import starmap
from operator import itemgetter
from typing import NamedTuple

from gateway.models.clock import Day
from gateway.models.reads import Submission
from gateway.models.register import Read
from gateway.models.verdicts import RejectedError
from gateway.processor import read_answers
from gateway.processor.packing import unpack
from gateway.processor.read_file import ReadsFile
from gateway.processor.sorter import Rows
from gateway.rules.reads import judge_read
from gateway.rules.routine import sift
from gateway.store.database import Connection
from gateway.store.register import Changes, Register
from gateway.store.rulebook import open_rulebook
from gateway.store.standings import standings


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

    def judge(self, packed: list[str]) -> Judged:
        """Takes packed submissions, sorted."""
        rows = unpack(packed)
        book, file = self._book, self._file
        sender, file_type = file.sender, file.spec.name
        connection, first_days = self._connection, _first_days(rows)
        routine, left = sift(rows, standings(connection, first_days), sender, file_type, book)
        since = {mprn: first_days[mprn] - book.longest_gap for mprn in map(itemgetter(0), left)}
        register = Register(connection, since)
        point_of = register.points.get
        # A meter's routine reads come before its others, which must be judged against them.
        for row in [row for row in routine if row[0] in since]:
            register.points[row[0]].reads += (Read._make(row),)
        answers: Rows = []
        rejected = []
        for sent in starmap(Submission, left):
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
        changes = register.changes(book.file_id)
        _, added = changes.setdefault("reads", ([], []))
        added += [row for row in routine if row[0] not in since]
        return Judged(len(rows), len(rejected), changes, answers, findings)


def _first_days(rows: Rows) -> dict[int, Day]:
    return dict(map(itemgetter(0, 1), reversed(rows)))
