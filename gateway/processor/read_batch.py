"""Judges one batch of reads. It writes nothing, so it can run in another process."""

from collections import deque
from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from gateway.flatfile import Encoder, Form
from gateway.models.clock import Day
from gateway.models.reads import Submission
from gateway.models.register import Read, SupplyPoint
from gateway.models.verdicts import RejectedError, Rejection
from gateway.processor import read_answers
from gateway.processor.completeness import days_skipped, missing_day
from gateway.processor.packing import unpack
from gateway.processor.read_file import ReadsFile
from gateway.processor.sorter import Rows
from gateway.rules import identity
from gateway.rules.reads import FILE_TYPES, Accepted, judge_read
from gateway.rules.routine import Row, sift, standing_after
from gateway.store.database import Connection
from gateway.store.register import WHOLE_HISTORY, Changes, Register
from gateway.store.rulebook import open_rulebook
from gateway.store.standings import standings
from gateway.writers import read_letters
from gateway.writers.post import Letter

# A read rejected for these did not match the register, so its shipper is told what that holds.
_MISMATCHES = "GWY00003", "GWY00005", "MRE00419", "MRE00420"
_CLASSES = {file_type: of for of, file_type in FILE_TYPES.items()}


class Judged(NamedTuple):
    reads: int
    rejected: int
    changes: Changes
    answers: Rows  # line and text, where a read was not simply accepted
    findings: Rows
    letters: Rows  # partner, file type and text


class BatchJudge:
    def __init__(self, connection: Connection, file: ReadsFile) -> None:
        self._connection = connection
        self._file = file
        self._book = open_rulebook(
            connection, file.settings, file.today, file.file_id, file.gas_day
        )
        self._answers: Rows = []
        self._rejected: list[tuple[Submission, Rejection]] = []
        self._letters: list[Letter] = []

    def judge(self, packed: list[str]) -> Judged:
        """Takes packed submissions, sorted."""
        rows, book, file = unpack(packed), self._book, self._file
        self._answers, self._rejected, self._letters = [], [], []
        first_days = _first_days(rows)
        standing = standings(
            self._connection, first_days, file.sender, _CLASSES[file.spec.name], book.horizon
        )
        routine, left = self._sift(rows, standing)
        since = {mprn: first_days[mprn] - book.longest_gap for mprn in map(itemgetter(0), left)}
        if file.settings.partners[file.sender].role == "network":
            since = dict.fromkeys(since, WHOLE_HISTORY)  # a must read looks back over estimates
        register = Register(self._connection, since)
        # A meter's routine reads come before its others, which must be judged against them.
        for mprn, earlier in groupby((row for row in routine if row[0] in since), itemgetter(0)):
            register.points[mprn].reads += tuple(map(Read._make, earlier))
        for mprn, sent in groupby(left, itemgetter(0)):
            self._judge_point(register.points.get(mprn), deque(sent), standing.get(mprn))
        changes = register.changes(book.file_id)
        _, added = changes.setdefault("reads", ([], []))
        added += [row for row in routine if row[0] not in since]
        return self._judged(len(rows), changes)

    def _sift(self, rows: Iterable[Row], standing: dict[int, Row]) -> tuple[list[Row], list[Row]]:
        return sift(rows, standing, self._file.spec.name, self._book)

    def _judge_point(
        self, point: SupplyPoint | None, left: deque[Row], standing: Row | None
    ) -> None:
        file = self._file
        refused: set[Day] = set()
        while left:
            sent = Submission(*left.popleft())
            try:
                accepted = judge_read(point, sent, file.sender, file.spec.name, self._book)
            except RejectedError as error:
                refused.add(sent.day)
                self._reject(point, sent, error.rejection)
                continue
            assert point is not None
            self._accept(point, sent, accepted, refused)
            if left and standing and accepted.read is point.reads[-1]:
                routine, rest = self._sift(
                    left, {sent.mprn: standing_after(standing, accepted.read)}
                )
                point.reads += tuple(map(Read._make, routine))
                left = deque(rest)

    def _reject(self, point: SupplyPoint | None, sent: Submission, rejection: Rejection) -> None:
        self._rejected.append((sent, rejection))
        if point is None or rejection.code not in _MISMATCHES:
            return
        # An incoming shipper's early opening read is not for the registered shipper to hear of.
        terms = point.terms_on(sent.day)
        if sent.reason != "O" or self._file.sender in (terms.shipper, identity.reader(terms)):
            letter = read_letters.held_details(point, sent.day, rejection.code, self._file.name)
            self._letters.append(letter)

    def _accept(
        self, point: SupplyPoint, sent: Submission, accepted: Accepted, refused: set[Day]
    ) -> None:
        read, terms, transfer, ratchets = accepted
        encoder, meter = self._file.encoder, point.meter_of(read)
        skipped = (
            days_skipped(read, point.registrations, self._file.sender) if sent.reason != "R" else []
        )
        gaps = [encoder.line("GW2", missing_day(read.mprn, d)) for d in skipped if d not in refused]
        if gaps or meter.serial != sent.serial or len(sent.reading) < meter.dials:
            answer = read_answers.accepted(encoder, sent, meter)
            self._answers.append((sent.line, "".join([*gaps, answer])))
        if transfer:
            self._letters += read_letters.transfer_read(point, transfer, read)
        elif read.role == "must":
            self._letters.append(read_letters.billing_read(point, read, "MUST"))
        if terms.supply_class == 1 and self._file.sender != terms.shipper:
            self._letters.append(read_letters.billing_read(point, read, "DMSP"))
        self._letters += map(read_letters.ratchet_notice, ratchets)

    def _judged(self, reads: int, changes: Changes) -> Judged:
        file, rejected = self._file, self._rejected
        texts = read_answers.rejected(file.encoder, rejected)
        answers = self._answers + [
            (sent.line, t) for (sent, _), t in zip(rejected, texts, strict=True)
        ]
        findings: Rows = [(s.line, s.mprn, why.code, why.explanation, s.day) for s, why in rejected]
        letters: Rows = [
            (partner, kind, Encoder(file.catalogue.files[kind], Form.DELIMITED).line(record, items))
            for partner, kind, record, items in self._letters
        ]
        return Judged(reads, len(rejected), changes, answers, findings, letters)


def _first_days(rows: Rows) -> dict[int, Day]:
    return dict(map(itemgetter(0, 1), reversed(rows)))
