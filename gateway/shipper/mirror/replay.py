"""Applies one supply point's records in order. It reads and writes nothing itself."""

from copy import copy
from dataclasses import dataclass, replace

from gateway.models.clock import EARLIEST
from gateway.models.meter_work import MeterWork
from gateway.models.register import UNKNOWN_PARTY, Device, SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.history.derive import derive
from gateway.rules.metering.adjustments import adjust
from gateway.shipper.invoices.lines import InvoiceChecker, InvoiceLine, reverses
from gateway.shipper.mirror import facts, restatements
from gateway.shipper.mirror.comparison import (
    TERMS_ITEMS,
    CentreValue,
    difference_of,
    statement_of_work,
    values_stated,
)
from gateway.shipper.mirror.facts import Content, Fact, NotYetError, Resolved, Statement, Terms
from gateway.shipper.mirror.meters import apply_exchange, apply_meter, apply_work
from gateway.shipper.mirror.other_differences import invoice_differences, missing_from_extract
from gateway.shipper.mirror.reads import apply_read
from gateway.shipper.mirror.rows import CentreRecord, Difference, Extracts, day_of
from gateway.shipper.mirror.terms import TermsEditor

Entry = tuple[CentreRecord, Content]

_UNKNOWN_POINT = "the mirror does not hold the supply point"


@dataclass(frozen=True, kw_only=True)
class ReplayContext:
    """What the replays of all points in one transaction share."""

    shipper: str
    rule_context: RuleContext
    extracts: Extracts
    invoices: InvoiceChecker


class Replay:
    """A point, the records that still wait, and the centre's values that disagree with it."""

    def __init__(
        self, mprn: int, point: SupplyPoint | None, context: ReplayContext, *, listed: str = ""
    ) -> None:
        self._mprn = mprn
        self._context = context
        self._waiting: list[Entry] = []
        self._disagreeing: list[CentreValue] = []
        self._wrong_lines: list[tuple[CentreRecord, InvoiceLine]] = []
        self._may_open = False  # the operator has taken the centre's word that the point is ours
        self._restated: list[tuple[str, facts.Restated]] = []  # those of the latest second
        self.point = point
        self.listed = listed
        self.outcomes: dict[str, CentreRecord] = {}  # by sequence

    @property
    def is_settled(self) -> bool:
        """Whether no record waits and nothing disagrees, and a next record needs only the point."""
        return not (self._waiting or self._disagreeing or self._wrong_lines or self._restated)

    def apply_record(self, record: CentreRecord, content: Content) -> None:
        """Applies a record, or keeps it waiting. Call this in order of `record.sequence`."""
        self._restated = [held for held in self._restated if held[0] == record.created]
        for _, restated in self._restated:
            if restatements.is_covered(content.fact, restated):
                content = Content(fact=restatements.still_to_apply(content.fact, restated))
        fact = content.fact
        if isinstance(fact, facts.Restated):
            self._restated.append((record.created, fact))
        if _is_from_extract(fact):
            self.listed = max(self.listed, record.created)
        if content.statement:
            self._compare(content.statement, record)
        self._compare_ownership(record, content)
        if self._try_to_apply(record, content):
            if isinstance(fact, facts.Restated):
                self._forget_before(fact)
            self._retry_waiting()
        else:
            self._waiting.append((record, content))
        self._drop_agreed()

    def _forget_before(self, restated: facts.Restated) -> None:
        """What the centre said earlier of the restated days no longer counts."""
        self._disagreeing = [
            value
            for value in self._disagreeing
            if value.subject == "point" or not restated.first <= value.day <= restated.last
        ]
        for entry in [e for e in self._waiting if restatements.is_overtaken(e[1].fact, restated)]:
            self._waiting.remove(entry)
            self.outcomes[entry[0].sequence] = entry[0]._replace(state="applied", reason=None)

    def _retry_waiting(self) -> None:
        while self._waiting:
            self._drop_agreed()
            before = self._waiting
            self._waiting = [
                (record, content)
                for record, content in before
                if not self._try_to_apply(record, content)
            ]
            if len(self._waiting) == len(before):
                return

    def _try_to_apply(self, record: CentreRecord, content: Content) -> bool:
        """Applies the record whole, or leaves the point as it was."""
        before = self.point
        self.point = copy(before)
        try:
            note = self._apply(content.fact, record) if content.fact else None
        except (NotYetError, RejectedError) as error:
            self.point = before
            self.outcomes[record.sequence] = record._replace(state="waiting", reason=str(error))
            return False
        self.outcomes[record.sequence] = record._replace(state="applied", reason=note)
        return True

    def _apply(self, fact: Fact, record: CentreRecord) -> str | None:
        """Returns a note of anything that was assumed."""
        context, line = self._context, record.line
        rule_context = replace(
            context.rule_context,
            today=day_of(record.created),
            file_id=record.file_id,
            validates=False,
        )
        terms = TermsEditor(shipper=context.shipper, rule_context=rule_context, line=line)
        match fact:
            case facts.Gain():
                self.point = terms.gain(self.point, self._mprn, fact)
            case facts.Listed():
                self._open_if_allowed(fact, record, terms)
            case Resolved():
                self._resolve(fact, record, terms, rule_context)
            case facts.Remark():
                return fact.text
            case InvoiceLine():
                self._check_invoice_line(fact, record)
            case facts.Restated() if self.point is None and restatements.only_undoes_a_gain(fact):
                return fact.summary
            case _ if self.point is None:
                raise NotYetError(_UNKNOWN_POINT)
            case _:
                return self._apply_to_point(self.point, fact, record, terms, rule_context)
        return None

    def _apply_to_point(
        self,
        point: SupplyPoint,
        fact: Fact,
        record: CentreRecord,
        terms: TermsEditor,
        rule_context: RuleContext,
    ) -> str | None:
        disputed = {value.value for value in self._disagreeing if value.item == "serial"}
        match fact:
            case facts.ReadHeld():
                return apply_read(point, fact, rule_context, line=record.line, disputed=disputed)
            case facts.MeterHeld():
                return apply_meter(point, fact, rule_context, line=record.line, disputed=disputed)
            case facts.WorkAccepted():
                self._apply_work(point, fact.work, record, rule_context)
            case facts.AdjustmentAccepted():
                adjust(point, fact.adjustment, rule_context)
            case facts.Loss():
                terms.lose(point, fact.day)
            case facts.TermsChanged():
                terms.change(point, fact)
                # The centre has moved on from any earlier value of what this changes.
                self._disagreeing = [
                    value
                    for value in self._disagreeing
                    if value.item not in TERMS_ITEMS
                    or getattr(fact.terms, TERMS_ITEMS[value.item]) is None
                ]
            case facts.Ratcheted():
                terms.ratchet(point, fact)
            case facts.ChangeCancelled():
                terms.cancel(point, fact)
                self._drop_if_never_ours(point)
            case facts.Restated():
                restatements.apply_restatement(point, fact, terms, rule_context, line=record.line)
                self._drop_if_never_ours(point)
                return fact.summary
        return None

    def _drop_if_never_ours(self, point: SupplyPoint) -> None:
        if all(held.shipper == UNKNOWN_PARTY for held in point.registrations):
            self.point = None  # only a gain that has not happened had put it in the mirror

    def _apply_work(
        self, point: SupplyPoint, work: MeterWork, record: CentreRecord, rule_context: RuleContext
    ) -> None:
        # Work that the centre accepted names each device by the centre's serial.
        named = {asset.serial for asset in work.assets}
        for value in self._disagreeing:
            if value.item == "serial" and value.value in named and (device := value.device(point)):
                _set_item(point, value, device, record)
        apply_work(point, work, rule_context, line=record.line)
        if not work.aborted:
            self._compare(statement_of_work(work, rule_context.today), record)

    def _open_if_allowed(
        self, listed: facts.Listed, record: CentreRecord, terms: TermsEditor
    ) -> None:
        if self.point is not None:
            return
        allowed = self._may_open or record.created == self._context.extracts.opening
        if not (allowed and listed.details):
            raise NotYetError(_UNKNOWN_POINT)
        start = listed.since or day_of(record.created)
        self.point = terms.new_point(
            self._mprn, listed.details, shipper=self._context.shipper, start=start
        )

    def _check_invoice_line(self, line: InvoiceLine, record: CentreRecord) -> None:
        wrong = [(origin, held) for origin, held in self._wrong_lines if not reverses(line, held)]
        if len(wrong) == len(self._wrong_lines):
            wrong.append((record, line))  # `_drop_agreed` checks it, and removes it if it is right
        self._wrong_lines = wrong

    def _compare(self, statement: Statement, record: CentreRecord) -> None:
        for value in values_stated(statement, file_id=record.file_id, line=record.line):
            self._track_disagreement(value)

    def _compare_ownership(self, record: CentreRecord, content: Content) -> None:
        """An extract says that the point is ours, and so do a read and an AQ of an unknown one."""
        fact = content.fact
        if _is_from_extract(fact):
            says_so = not self._context.extracts.awaits_portfolio
        else:
            says_so = self.point is None and isinstance(fact, facts.ReadHeld | facts.TermsChanged)
        if says_so:
            day = content.statement.day if content.statement else day_of(record.created)
            value = CentreValue(
                subject="point",
                item="shipper",
                value=self._context.shipper,
                day=day,
                file_id=record.file_id,
                line=record.line,
            )
            self._track_disagreement(value)

    def _track_disagreement(self, value: CentreValue) -> None:
        if self._disagreeing:
            topic = value.topic(self.point)
            self._disagreeing = [v for v in self._disagreeing if v.topic(self.point) != topic]
        if not value.agrees(self.point):
            self._disagreeing.append(value)

    def _drop_agreed(self) -> None:
        point, invoices = self.point, self._context.invoices
        self._disagreeing = [value for value in self._disagreeing if not value.agrees(point)]
        self._wrong_lines = [
            (origin, line) for origin, line in self._wrong_lines if invoices.faults(point, line)
        ]

    def _resolve(
        self,
        decision: Resolved,
        record: CentreRecord,
        terms: TermsEditor,
        rule_context: RuleContext,
    ) -> None:
        point = self.point
        if decision.subject == "invoice":
            self._wrong_lines = [
                (origin, line)
                for origin, line in self._wrong_lines
                if (line.invoice_number, line.first) != (decision.serial, decision.day)
            ]
            return
        chosen = [value for value in self._disagreeing if _is_about(decision, value, point)]
        for value in chosen if decision.takes_theirs else ():
            self._check_can_take(value)
            if point and decision.exchanged and (old := value.device(point)):
                items = {
                    v.item: v.value
                    for v in self._disagreeing
                    if (v.subject, v.serial) == (value.subject, value.serial)
                }
                apply_exchange(
                    point,
                    f"{value.subject}s",
                    old,
                    items,
                    decision.exchanged,
                    rule_context,
                    line=record.line,
                )
                return
        self._disagreeing = [value for value in self._disagreeing if value not in chosen]
        if decision.item == "shipper" and not chosen:  # it is the centre that lacks the point
            self.listed = max(self.listed, record.created)
            if decision.takes_theirs and point:
                terms.transfer(point, decision.day, UNKNOWN_PARTY, Terms(supplier=UNKNOWN_PARTY))
        for value in chosen if decision.takes_theirs else ():
            self._take_theirs(value, record, terms, rule_context)

    def _check_can_take(self, value: CentreValue) -> None:
        waiting = (content.fact for _, content in self._waiting)
        if self.point is None:
            if not any(isinstance(fact, facts.Listed) and fact.details for fact in waiting):
                raise NotYetError(
                    "only an EDL or an EQL says enough to add it: get one, or load the point"
                )
        elif value.subject != "point" and value.device(self.point) is None:
            raise NotYetError(f"the mirror has no {value.subject} on that day to take the value")

    def _take_theirs(
        self,
        value: CentreValue,
        record: CentreRecord,
        terms: TermsEditor,
        rule_context: RuleContext,
    ) -> None:
        point = self.point
        if point is None:
            self._may_open = True
        elif value.item == "shipper":
            terms.transfer(point, value.day, value.value, Terms())
        elif value.item == "aq":
            changed = facts.TermsChanged(change="aq", day=value.day, terms=Terms(aq=value.value))
            terms.change(point, changed)
        elif value.item == "supplier":
            new = Terms(supplier=value.value)
            terms.change(point, facts.TermsChanged(change="supplier", day=value.day, terms=new))
        elif value.item == "class":
            terms.reclassify(point, value.day, value.value)
        elif device := value.device(point):
            _set_item(point, value, device, record)
            derive(point, EARLIEST, rule_context)

    def differences(self) -> list[Difference]:
        """The point's open differences, numbered from 1."""
        found = (difference_of(value, self.point, self._mprn) for value in self._disagreeing)
        point, context = self.point, self._context
        extract = context.extracts.latest_complete
        every = [
            *filter(None, found),
            *missing_from_extract(point, context.shipper, extract, listed=self.listed),
            *invoice_differences(point, self._wrong_lines, context.invoices),
        ]
        return [difference._replace(number=number) for number, difference in enumerate(every, 1)]


def _is_from_extract(fact: Fact | None) -> bool:
    return isinstance(fact, facts.Listed) or (
        isinstance(fact, facts.MeterHeld) and not fact.is_for_gain
    )


def _is_about(decision: Resolved, value: CentreValue, point: SupplyPoint | None) -> bool:
    if (value.subject, value.item) != (decision.subject, decision.item):
        return False
    device = value.device(point)
    return decision.serial == (device.serial if device else None)


def _set_item(point: SupplyPoint, value: CentreValue, device: Device, record: CentreRecord) -> None:
    """Gives the mirror's device the centre's value, for the whole of its life."""
    changed = device._replace(**{value.item: value.value}, file_id=record.file_id, line=record.line)
    point.update(f"{value.subject}s", device, changed)
