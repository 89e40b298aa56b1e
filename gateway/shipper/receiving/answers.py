"""Settles submissions by the centre's answers, matching them by their data items."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from gateway.codes import Code
from gateway.flatfile import Record
from gateway.models.answers import ACCEPTANCES, REJECTIONS
from gateway.models.files import FileName
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.context import Intake
from gateway.processor.intake import FLOWS
from gateway.shipper.sending import queries
from gateway.shipper.sending.generation_queries import use_up_generations
from gateway.shipper.sending.submissions import (
    PURPOSES,
    SubmissionRow,
    match_key,
    mprn_of,
    record_from_json,
)

# Each type of answer, and the types of file that it answers.
ANSWERED_TYPES = {
    flow.response: tuple(name for name, other in FLOWS.items() if other.response == flow.response)
    for flow in FLOWS.values()
}
REFUSAL_TYPES = "FRJ", "ERR"

_REQUEST_TYPES = {"S07": "S42", "T06": "T05", "GWX": "GWW"}


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The centre's acceptance or rejection of one record."""

    answer: Record
    mprn: int
    accepted: bool
    sent: Record | None  # our own record, unless another system sent it
    is_repeat: bool = False  # of an acceptance that has been applied already


class Answers:
    """Matches the records of one answer file to our submissions, and updates their states."""

    def __init__(self, intake: Intake, name: FileName) -> None:
        self._intake = intake
        self._name = name
        self._types = ANSWERED_TYPES.get(name.file_type, ())
        # Where the answer names our file. It only decides between submissions that match alike.
        self._answered_file_id: int | None = None
        self._refused: set[str] = set()

    def is_refusal(self, record: Record) -> bool:
        """Whether the record refuses a whole file."""
        is_file_error = self._name.file_type == "ERR" and record.type == "E01"
        return is_file_error or record.type in ("S71", "REJFL")

    def refuse_file(self, record: Record) -> None:
        """Rejects all that is pending in the file of ours that the record names.

        Raises ValueError if it names none.
        """
        intake, name = self._intake, self._file_named(record)
        if name in self._refused:
            return  # an ERR has a record for each fault
        sent = queries.sent_file(intake.connection, intake.partner, name)
        why = self._reason(record)
        if sent is None:
            raise ValueError(f"it refuses {name} ({why.code}), which was not sent from here")
        if not self._may_settle(sent.environment):
            raise ValueError(f"it is a test file, so it cannot refuse the live {name}")
        self._refused.add(name)
        codes = {
            part.values.get(i)
            for part in record.walk()
            for i in ("REJECTION_REASON", "REJECTION_CODE")
        }
        count = queries.reject_file(
            intake.connection,
            sent.id,
            answer_file_id=intake.rule_context.file_id,
            code=why.code,
            explanation=f"the whole of {name} was refused: {why.explanation}",
            frees_generation=Code.GENERATION_USED not in codes,
        )
        text = f"{name} is refused whole, with {count:,} pending: {why.explanation}"
        intake.findings.add([Finding(line=record.line, mprn=None, code=why.code, explanation=text)])

    def _may_settle(self, environment: str | None) -> bool:
        """A test answer says nothing about a live file."""
        return self._name.environment == "PN" or environment == "TN"

    def _file_named(self, record: Record) -> str:
        if (identifier := record.values.get("FILE_IDENTIFIER")) is None:
            return str(record.values.get("FILE_REFERENCE")).upper()
        gateway = self._intake.settings.gateway
        return f"{gateway.short_code}{gateway.node:02}.{identifier.upper()}.{self._types[0]}"

    def settle(self, records: Sequence[Record]) -> list[Verdict]:
        """Marks the submissions that these records answer, and returns the centre's verdicts."""
        connection, verdicts = self._intake.connection, []
        keyed = [(record, *found) for record in records if (found := self._key(record))]
        unnamed = {key for record, mprn, key in keyed if not mprn and record.type == "TROUT"}
        awaiting = queries.points_awaiting(connection, self._types, unnamed)
        keyed = [(record, mprn or awaiting.get(key, 0), key) for record, mprn, key in keyed]
        candidates: dict[tuple[int, str], list[SubmissionRow]] = defaultdict(list)
        mprns = {mprn for _, mprn, _ in keyed}
        for sent_row in queries.answer_candidates(
            connection, mprns, self._types, self._name.environment
        ):
            candidates[sent_row.mprn, sent_row.match_key].append(sent_row)
        settled = []
        for record, mprn, key in keyed:
            accepted = record.type in ACCEPTANCES or record.values.get("OUTCOME") == "ACCPT"
            row = self._best_match(candidates[mprn, key], record, accepted=accepted)
            is_repeat = row is not None and row.state == "accepted"
            if row and not is_repeat:
                candidates[mprn, key].remove(row)
                settled.append(self._settled(row, record, accepted=accepted))
            if not accepted:
                self._note_rejection(record, mprn, is_ours=row is not None)
            sent = record_from_json(row.record) if row and accepted else None
            verdicts.append(
                Verdict(answer=record, mprn=mprn, accepted=accepted, sent=sent, is_repeat=is_repeat)
            )
        queries.put(connection, settled, replacing=settled)
        use_up_generations(connection, {row.sent_file_id or 0 for row in settled})
        return verdicts + [v for r in records if r.type == "E01" for v in self._format_fault(r)]

    def _key(self, record: Record) -> tuple[int, str] | None:
        """The MPRN and the match key of the submission that the record answers, if any."""
        intake = self._intake
        if record.type in ("RESPN", "GW1"):
            sent = queries.sent_file(intake.connection, intake.partner, self._file_named(record))
            self._answered_file_id = sent.id if sent else None
        if record.type not in ("TROUT", *ACCEPTANCES, *REJECTIONS):
            return None
        request_type = _REQUEST_TYPES.get(record.type) or record.values.get("REQUEST_TYPE") or ""
        key = match_key(PURPOSES[self._types[0]], request_type, record.values)
        return mprn_of(record) or 0, key

    def _best_match(
        self, rows: list[SubmissionRow], answer: Record, *, accepted: bool
    ) -> SubmissionRow | None:
        """Chooses among submissions with the same match key: the closest fit, then the oldest."""
        rows = [row for row in rows if accepted or row.state != "accepted"]
        if len(rows) < 2:
            return next(iter(rows), None)
        code = None if accepted else self._reason(answer).code

        def misfit(row: SubmissionRow) -> tuple[object, ...]:
            sent = record_from_json(row.record).values
            return (
                self._answered_file_id not in (None, row.sent_file_id),
                row.state != "pending",
                sum(sent[item] != value for item, value in answer.values.items()),
                accepted == bool(row.predicted_code),
                row.predicted_code != code,
                row.file_id,
                row.line,
            )

        return min(rows, key=misfit)

    def _settled(self, row: SubmissionRow, answer: Record, *, accepted: bool) -> SubmissionRow:
        why = None if accepted else self._reason(answer)
        return row._replace(
            state="accepted" if accepted else "rejected",
            code=why.code if why else None,
            explanation=why.explanation if why else None,
            centre_serial=answer.values.get("MET_SERIAL_NUMBER_TRANSCO"),
            answer_file_id=self._intake.rule_context.file_id,
            dismissed=0,
        )

    def _reason(self, answer: Record) -> Rejection:
        """The first code among the record and its children, with the centre's words if any."""

        def first(*items: str) -> str | None:
            values = (part.values.get(item) for part in answer.walk() for item in items)
            return next(filter(None, values), None)

        code = first("REJECTION_REASON", "REJECTION_CODE") or Code.NO_REASON_GIVEN
        known = self._intake.catalogue.codes.get(code)
        words = first("REJECTION_DESCRIPTION", "NOTES") or (
            known.meaning if known else "the code is not a known one"
        )
        return Rejection(code, words)

    def _note_rejection(self, answer: Record, mprn: int, *, is_ours: bool) -> None:
        why = self._reason(answer)
        text = why.explanation if is_ours else f"{why.explanation} (it was not sent from here)"
        finding = Finding(line=answer.line, mprn=mprn or None, code=why.code, explanation=text)
        self._intake.findings.add([finding])

    def _format_fault(self, fault: Record) -> list[Verdict]:
        """An E01 repeats no data item, so it is matched by the file and line that it names."""
        connection = self._intake.connection
        sent = queries.sent_file(connection, self._intake.partner, self._file_named(fault))
        place = re.match(r"line ([0-9]{1,9})\b", fault.values.get("REJECTION_DESCRIPTION") or "")
        row = queries.sent_at_line(connection, sent.id, int(place[1])) if sent and place else None
        self._note_rejection(fault, row.mprn if row else 0, is_ours=sent is not None)
        if row and row.state == "pending" and self._may_settle(row.environment):
            queries.put(connection, [self._settled(row, fault, accepted=False)], replacing=[row])
        return [Verdict(answer=fault, mprn=row.mprn if row else 0, accepted=False, sent=None)]
