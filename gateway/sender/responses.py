"""What a response says of each read or transaction, and of them all. It needs no home."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from gateway.codes import Code
from gateway.flatfile import FileSpec, Record
from gateway.models.answers import ACCEPTANCES, REJECTIONS

Outcome = Literal["accepted", "rejected", "file refused", "no read", "warning", "unreadable"]
FAILURES: tuple[Outcome, ...] = "rejected", "file refused", "unreadable"

CODE_ITEMS = "REJECTION_REASON", "REJECTION_CODE"
EXPLANATION_ITEMS = "REJECTION_DESCRIPTION", "NOTES"
_STRAY_LINE_CODES = Code.UNKNOWN_RECORD, Code.OUT_OF_ORDER
_TOTALS = "GW1", "GWG"
# The records of a response that are about the file that it answers, and judge nothing.
PREAMBLES = *_TOTALS, "RESPN"

_OUTCOME_OF_RECORD: dict[str, Outcome] = {
    **dict.fromkeys(ACCEPTANCES, "accepted"),
    **dict.fromkeys((*REJECTIONS, "E01"), "rejected"),
    "S71": "file refused",
    "REJFL": "file refused",
    "GW2": "no read",
}
_OUTCOME_OF_TRANSACTION: dict[str | None, Outcome] = {"ACCPT": "accepted", "REJCT": "rejected"}


def is_response(spec: FileSpec) -> bool:
    """Whether files of this type can carry rejections."""
    return any(layout.field(item) for layout in spec.records.values() for item in CODE_ITEMS)


def values_of(records: Iterable[Record], items: Iterable[str]) -> list[str]:
    """Each different value that the records have for these data items, in the file's order."""
    found = (record.values.get(item) for record in records for item in items)
    return list(dict.fromkeys(str(value) for value in found if value))


class Answer(NamedTuple):
    """A record of a response and those that belong to it, with the verdict if it gives one."""

    records: list[Record]
    outcome: Outcome | None


def answers_in(tree: Record, spec: FileSpec) -> list[Answer]:
    """A top-level record's answer, and an unreadable one for each stray line after it.

    The parser makes an unknown or misplaced line a fault of the record before. It may be another
    read's damaged answer, so neither it nor the codes that follow it are credited to that record.
    """
    strays = [f for f in tree.faults if f.line > tree.line and f.code in _STRAY_LINE_CODES]
    if not strays:
        records = tree.walk()
        return [Answer(records=records, outcome=_outcome(records, spec))]
    own = list(replace(tree, faults=[f for f in tree.faults if f not in strays]).walk())
    groups: dict[int, list[Record]] = {tree.line: []}
    groups |= {f.line: [Record(f.record, f.line, faults=[f])] for f in strays}
    starts = sorted(groups)
    for record in own:
        groups[starts[bisect_right(starts, record.line) - 1]].append(record)
    return [
        Answer(records=group, outcome=_outcome(group, spec) if line == tree.line else "unreadable")
        for line, group in groups.items()
    ]


def _outcome(records: list[Record], spec: FileSpec) -> Outcome | None:
    first = records[0]
    if first.type in (*spec.family.headers, spec.family.trailer, *PREAMBLES):
        return None
    if first.type not in spec.records:
        return "unreadable"
    if spec.name == "ERR":
        return "file refused"
    if first.type == "TROUT":
        return _OUTCOME_OF_TRANSACTION.get(first.values.get("OUTCOME"), "unreadable")
    if outcome := _OUTCOME_OF_RECORD.get(first.type):
        return outcome
    if values_of(records, CODE_ITEMS):
        return "rejected"
    if first.faults:
        return "unreadable"
    return "warning" if first.type == "GWH" else None


@dataclass
class Summary:
    """The counts of a response's answers, by verdict and by the codes that they bear."""

    spec: FileSpec
    outcomes: Counter[Outcome] = field(default_factory=Counter)
    codes: Counter[str] = field(default_factory=Counter)
    # The file's own totals can count reads that it does not list.
    stated_totals: dict[str, int] = field(default_factory=dict)

    def add(self, tree: Record) -> list[Answer]:
        """Counts a top-level record, and returns its answers."""
        if tree.type in _TOTALS:
            self.stated_totals = {item: n for item, n in tree.values.items() if isinstance(n, int)}
        answers = answers_in(tree, self.spec)
        for answer in answers:
            if answer.outcome:
                self.outcomes[answer.outcome] += 1
                self.codes.update(values_of(answer.records, CODE_ITEMS))
        return answers
