"""Predicts the centre's verdicts with the centre's own rules, on a copy of the mirror."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import groupby, takewhile
from operator import attrgetter

from gateway.flatfile import Record
from gateway.models.clock import Day, as_day
from gateway.models.register import UNKNOWN_PARTY, SupplyPoint
from gateway.models.verdicts import RejectedError, Rejection
from gateway.processor.flows.adjustments import adjustment_of
from gateway.processor.flows.aq_corrections import CANCELLATION, aq_correction_of
from gateway.processor.flows.connections import work_of
from gateway.processor.flows.elections import CANCELS, ELECTS
from gateway.processor.flows.nominations import nomination_of
from gateway.processor.flows.requests import request_of
from gateway.processor.reads.file import submission_of
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.metering.adjustments import adjust
from gateway.rules.metering.meter_models import MeterModels
from gateway.rules.metering.meter_work import validate_work
from gateway.rules.reads.validation import validate_read, validate_replacements
from gateway.rules.registration.aq_corrections import cancel_aq_correction, correct_aq
from gateway.rules.registration.confirmations import (
    cancel_confirmation,
    check_notice,
    confirm,
    elected_terms,
)
from gateway.rules.registration.elections import cancel_election, elect
from gateway.rules.registration.withdrawals import withdraw
from gateway.shipper.mirror.queries import open_differences
from gateway.shipper.sending.queries import pending_meter_work
from gateway.shipper.sending.submissions import SubmissionRow, record_from_json
from gateway.store import reference
from gateway.store.database import Connection
from gateway.store.operations import audit
from gateway.store.register import WHOLE_HISTORY, Register

# Why the sender of a relayed file may not send this submission, if it may not.
Entitlement = Callable[[SupplyPoint | None, SubmissionRow, Record], Rejection | None]


class Predictor:
    """Predicts the verdicts on the submissions of the file `rule_context.file_id`.

    Pending submissions from earlier files are applied first, as the centre will apply them.
    """

    def __init__(
        self,
        connection: Connection,
        shipper: str,
        rule_context: RuleContext,
        entitlement: Entitlement | None,
    ) -> None:
        self._connection = connection
        self._shipper = shipper
        self._rule_context = rule_context
        self._entitlement = entitlement
        self._models = MeterModels(reference.meter_models(connection))
        self._rules_of = cache(self._rules_when_sent)

    def predict(self, rows: Sequence[SubmissionRow]) -> list[tuple[SubmissionRow, Rejection]]:
        """Returns this file's submissions that would be rejected, each with the reason.

        `rows` must include every pending submission of each point that it covers.
        """
        _, rejected = self._apply_all(rows)
        return rejected

    def points_after(self, rows: Sequence[SubmissionRow]) -> list[SupplyPoint]:
        """The points as the centre would leave them. `rows` is as for `predict`."""
        points, _ = self._apply_all(rows)
        return points

    def _apply_all(
        self, rows: Sequence[SubmissionRow]
    ) -> tuple[list[SupplyPoint], list[tuple[SubmissionRow, Rejection]]]:
        of_point: dict[int, list[SubmissionRow]] = defaultdict(list)
        for row in sorted(rows, key=_centre_order):
            if row.state == "pending":
                of_point[row.mprn].append(row)
        since = {mprn: self._first_day_needed(own) for mprn, own in of_point.items()}
        points = Register(self._connection, since).points
        self._use_centre_serials(points, of_point)
        after, rejected = [], []
        for mprn, own in of_point.items():
            point = points.get(mprn)
            for _, of_file in groupby(own, attrgetter("file_id")):
                left = deque((row, record_from_json(row.record)) for row in of_file)
                while left:
                    point = self._take_replacements(point, left)
                    if not left:
                        break
                    row, record = left.popleft()
                    try:
                        if why := self._not_entitled(point, row, record):
                            raise RejectedError(why.code, why.explanation, why.energy)
                        point = self._apply(point, row, record, self._rules_for(row))
                    except RejectedError as error:
                        if row.file_id == self._rule_context.file_id:
                            rejected.append((row, error.rejection))
            if point:
                after.append(point)
        return after, rejected

    def _take_replacements(
        self, held: SupplyPoint | None, left: deque[tuple[SubmissionRow, Record]]
    ) -> SupplyPoint | None:
        """Takes from `left` each leading run of replacements that the centre accepts as a set."""
        point = copy(held)
        while len(left) > 1 and (first := left[0][0]).purpose == "read":
            allowed = takewhile(lambda each: not self._not_entitled(point, *each), left)
            waiting = (submission_of(record, row.line) for row, record in allowed)
            rules = self._rules_for(first)
            run = validate_replacements(point, waiting, self._shipper, first.file_type, rules)
            if not run:
                break
            for _ in run:
                left.popleft()
        return point

    def _not_entitled(
        self, point: SupplyPoint | None, row: SubmissionRow, record: Record
    ) -> Rejection | None:
        is_new = row.file_id == self._rule_context.file_id
        return self._entitlement(point, row, record) if self._entitlement and is_new else None

    def _rules_for(self, row: SubmissionRow) -> RuleContext:
        is_new = row.file_id == self._rule_context.file_id
        return self._rule_context if is_new else self._rules_of(row.file_id)

    def expected_points(self, mprns: Collection[int]) -> dict[int, SupplyPoint]:
        """The points with the meters that they will have, once pending meter work is accepted."""
        pending = pending_meter_work(self._connection, mprns, before=self._rule_context.file_id)
        since = dict.fromkeys(mprns, self._rule_context.today) | {
            row.mprn: WHOLE_HISTORY for row in pending
        }
        points = Register(self._connection, since).points
        for row in (row for row in pending if row.mprn in points):
            record, held = record_from_json(row.record), points[row.mprn]
            with suppress(RejectedError):
                points[row.mprn] = (
                    self._apply(held, row, record, self._rules_of(row.file_id)) or held
                )
        return points

    def _rules_when_sent(self, file_id: int) -> RuleContext:
        """The rules as of the day an earlier file was sent, on which its deadlines are tested."""
        day = as_day(audit.by_id(self._connection, file_id).recorded_at)
        return replace(self._rule_context, today=day, gas_day=min(day, self._rule_context.gas_day))

    def _first_day_needed(self, rows: list[SubmissionRow]) -> Day:
        if all(row.purpose == "read" for row in rows):
            return min(row.day for row in rows) - self._rule_context.longest_gap
        return WHOLE_HISTORY

    def _use_centre_serials(
        self, points: dict[int, SupplyPoint], of_point: dict[int, list[SubmissionRow]]
    ) -> None:
        """Gives devices the centre's serials, which a UPD must name in order to correct them."""
        corrected = [
            m for m, own in of_point.items() if any(r.purpose == "correction" for r in own)
        ]
        for difference, _ in open_differences(self._connection, corrected) if corrected else ():
            point, history = points.get(difference.mprn), f"{difference.subject}s"
            for device in getattr(point, history) if point and difference.item == "serial" else ():
                if point and device.serial == difference.serial:
                    point.update(history, device, device._replace(serial=difference.theirs))

    def _apply(
        self,
        held: SupplyPoint | None,
        row: SubmissionRow,
        record: Record,
        rule_context: RuleContext,
    ) -> SupplyPoint | None:
        """The point as the centre would leave it. Raises RejectedError."""
        point, shipper = copy(held), self._shipper
        if row.purpose == "read":
            validate_read(
                point, submission_of(record, row.line), shipper, row.file_type, rule_context
            )
        elif row.purpose in ("meter work", "correction"):
            point, _ = validate_work(point, work_of(record), shipper, self._models, rule_context)
        elif row.purpose in ("confirmation", "enquiry") and record.type != "GWW":
            self._confirm(point, row, record, rule_context)
        elif row.purpose == "nomination" and not row.mprn:
            nomination_of(self._connection, None, record, shipper, rule_context)
        elif point is None:
            raise identity.unknown_point(row.mprn)
        elif row.purpose == "nomination":
            nomination_of(self._connection, point, record, shipper, rule_context)
        elif record.type == "GWW":
            withdraw(point, request_of(record, shipper, rule_context.today), 0, rule_context)
        elif row.purpose == "adjustment":
            adjust(point, adjustment_of(record, shipper), rule_context)
        elif record.type == CANCELLATION:
            cancel_aq_correction(point, shipper, rule_context)
        elif row.purpose == "AQ correction":
            correct_aq(point, aq_correction_of(record, shipper), rule_context)
        elif record.type in ELECTS:
            elect(
                point,
                ELECTS[record.type],
                request_of(record, shipper, rule_context.today),
                rule_context,
            )
        else:
            cancel_election(
                point,
                CANCELS[record.type],
                request_of(record, shipper, rule_context.today),
                rule_context,
            )
        return point

    def _confirm(
        self,
        point: SupplyPoint | None,
        row: SubmissionRow,
        record: Record,
        rule_context: RuleContext,
    ) -> None:
        """Checks a confirmation, a cancellation or an enquiry.

        The mirror does not hold other shippers' points, so for those only the notice is checked.
        """
        request = request_of(record, self._shipper, rule_context.today)
        parameters = rule_context.parameters
        is_gained = point is not None and point.registrations[-1].shipper != UNKNOWN_PARTY
        if point and not is_gained and point.terms_on(request.day).shipper == UNKNOWN_PARTY:
            point = None  # it was lost, and the mirror has not followed it since
        if record.type == "T05":
            if point:
                reference = record["CONFIRMATION_REFERENCE_NUMBER"]
                cancel_confirmation(point, self._shipper, reference, rule_context)
        elif row.purpose == "enquiry":
            if point:
                elected_terms(
                    point.terms_on(rule_context.today), request, rule_context, enquiry=True
                )
        elif point:
            confirm(point, request, 0, rule_context)
        else:
            first, last = parameters.confirmation_least_days, parameters.confirmation_most_days
            check_notice(request.day, rule_context.today + first, rule_context.today + last)


def _centre_order(row: SubmissionRow) -> tuple[int, int, int]:
    """File by file. Within one, the centre takes a meter's reads by date, and the rest by line."""
    return row.file_id, row.day if row.purpose == "read" else 0, row.line
