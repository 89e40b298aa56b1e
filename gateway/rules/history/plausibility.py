"""Tests the periods whose energy a change has moved: sign, market breaker, inner tolerance.

The gateway's own estimates are no evidence against a fact. So what is tested is a span: the
periods from one partner's read to the next, over any estimates between them.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gateway.codes import Code
from gateway.models.clock import as_date
from gateway.models.register import Read, Registration, SupplyPoint
from gateway.models.units import Wh
from gateway.models.verdicts import RejectedError, Rejection
from gateway.rules.context import RuleContext
from gateway.rules.history.edits import first_difference, previous_of_meter
from gateway.rules.reads.tolerances import faces_inner_tolerance
from gateway.rules.registration.terms import period_owner, terms_for_validation

_INNER = (Code.BELOW_INNER_TOLERANCE, Code.ABOVE_INNER_TOLERANCE)
_CHECK_ORDER: dict[str, int] = {
    Code.NEGATIVE_ADVANCE: 0,
    Code.BELOW_OUTER_TOLERANCE: 1,
    Code.ABOVE_OUTER_TOLERANCE: 1,
    Code.BELOW_INNER_TOLERANCE: 2,
    Code.ABOVE_INNER_TOLERANCE: 2,
}


class Submitted(NamedTuple):
    """One read from a read file, or a run of replacements, and the terms that apply to it."""

    reads: Sequence[Read]
    terms: Registration


class Span(NamedTuple):
    """Consecutive periods of one meter. Each of `periods` is the read that closes one."""

    opens: Read
    periods: Sequence[Read]

    @property
    def closes(self) -> Read:
        return self.periods[-1]

    @property
    def ends(self) -> tuple[object, object]:
        return self.opens.key, self.closes.key

    @property
    def energy(self) -> Wh:
        return Wh(sum(read.energy or 0 for read in self.periods))

    @property
    def advances(self) -> tuple[int, int]:
        """The meter's, and the converter's."""
        of_meter = of_converter = 0
        for read in self.periods:
            of_meter += read.advance or 0
            of_converter += read.corrected_advance or 0
        return of_meter, of_converter

    @property
    def last_period(self) -> "Span":
        return Span(self.periods[-2], self.periods[-1:]) if len(self.periods) > 1 else self


def spans_of(reads: Sequence[Read]) -> Iterator[Span]:
    """An adjusted period is a fact, so it is a span of its own even between estimates."""
    start = 0
    for at, read in enumerate(reads):
        if read.since is None:
            start = at
        elif at and read.adjusted is not None:
            yield Span(reads[at - 1], reads[at : at + 1])
            start = at
        elif at and not read.is_own_estimate:
            yield Span(reads[start], reads[start + 1 : at + 1])
            start = at


def check_periods(
    before: SupplyPoint,
    after: SupplyPoint,
    context: RuleContext,
    *,
    sender: str | None,
    submitted: Submitted | None,
) -> None:
    """Raises RejectedError with the first check that any changed span fails."""
    start = _last_common_fact(before.reads, after.reads)
    held = {span.ends: span for span in spans_of(before.reads[start:])}
    sent = {read.key: read for read in submitted.reads} if submitted else {}
    terms = terms_for_validation(before, submitted.terms, context) if submitted else None
    shipper = terms.shipper if terms else sender
    faults, needs_flag = [], set()
    for span in spans_of(after.reads[start:]):
        was = held.get(span.ends)
        read = (sent.get(span.closes.key) or sent.get(span.opens.key)) if sent else None
        if read and submitted and terms and span.closes.adjusted is None:
            fault, explained = _submitted_fault(span, read, terms, context)
            if _justifies_flag(span, read, (terms, submitted.terms), context):
                needs_flag.add(read.key)
        elif was and (was.energy, was.advances) == (span.energy, span.advances):
            continue
        else:
            fault, explained = _breaker_fault(before, span, was, context), span
        if fault:
            is_known = explained.closes.key in sent and _opens_on_mri(after, explained, context)
            faults.append(fault if is_known else _discreet(fault, explained, after, shipper))
    if faults:
        raise RejectedError.of(min(faults, key=lambda fault: _CHECK_ORDER[fault.code]))
    for read in after.reads[start:] if terms else ():
        if terms and read.overridden and read.key in sent.keys() - needs_flag:
            _check_flag_is_needed(read, terms, context)


def _last_common_fact(before: Sequence[Read], after: Sequence[Read]) -> int:
    """The index of the last read that opens a span, before the first read that differs."""
    at = first_difference(before, after) - 1
    while at > 0 and before[at].is_own_estimate:
        at -= 1
    return max(at, 0)


def _check_flag_is_needed(read: Read, terms: Registration, context: RuleContext) -> None:
    if faces_inner_tolerance(terms.supply_class, read.role, context.parameters):
        raise RejectedError(
            Code.NEEDLESS_OVERRIDE,
            "the override flag is set, but the read is within the inner tolerance",
            read.energy,
        )


def _submitted_fault(
    span: Span, read: Read, terms: Registration, context: RuleContext
) -> tuple[Rejection | None, Span]:
    """The fault of a span that a submitted read opens or closes, and the periods that show it."""
    inner = not read.overridden and faces_inner_tolerance(
        terms.supply_class, read.role, context.parameters
    )
    if len(span.periods) == 1:
        return span_fault(span, terms, context, inner=inner), span
    if read.key == span.opens.key:
        return span_fault(span, terms, context, inner=False), span
    own = span_fault(span.last_period, terms, context, inner=inner)
    if own is None:  # it may fall back from an estimate (5.14.5), but no span escapes the breaker
        return _breach(span, terms, context, inner=False), span
    # The read's own period holds the estimates' error too, so the whole span may speak for it.
    whole = span_fault(span, terms, context, inner=inner)
    if whole is None or (whole.code in _INNER and own.code not in _INNER):
        return whole, span
    return own, span.last_period


def _justifies_flag(
    span: Span, read: Read, either: Sequence[Registration], context: RuleContext
) -> bool:
    """A shipper may have gone by the SOQ of the read's own day, or by the live one."""
    if not read.overridden or (len(span.periods) > 1 and read.key == span.opens.key):
        return False
    live, own_day = either
    tried = (live, live._replace(soq=own_day.soq)) if live.supply_class < 3 else (live,)
    return any(span_fault(span.last_period, terms, context, inner=True) for terms in tried)


def _breaker_fault(
    point: SupplyPoint, span: Span, was: Span | None, context: RuleContext
) -> Rejection | None:
    then = point.terms_on(span.closes.day)
    # A span that was accepted though it goes backwards faces only the limit on its size.
    test = _breach if was and min(was.advances) < 0 else span_fault
    fault = test(span, terms_for_validation(point, then, context), context, inner=False)
    if fault is None or was is None:
        return fault
    # A period that is held already may have been accepted on an AQ that has since been revised.
    if test(span, then, context, inner=False) is None:
        return None
    # If it fails as it is held, a change that brings it nearer the limit must still be possible.
    held_fault = test(was, then, context, inner=False)
    is_nearer = held_fault and held_fault.code == fault.code and abs(span.energy) <= abs(was.energy)
    return None if is_nearer else fault


def span_fault(
    span: Span, terms: Registration, context: RuleContext, *, inner: bool
) -> Rejection | None:
    """The first check that a span fails: its sign, the outer tolerance, then the inner."""
    # An estimate may have overshot.
    if span.opens.type != "estimate" and span.closes.adjusted is None and min(span.advances) < 0:
        return _negative(span)
    return _breach(span, terms, context, inner=inner)


def _breach(
    span: Span, terms: Registration, context: RuleContext, *, inner: bool
) -> Rejection | None:
    opens, closes = span.opens, span.closes
    breach = context.tolerances.breach(
        span.energy,
        closes.day - opens.day,
        terms.supply_class,
        terms.aq,
        terms.soq,
        opens.type if closes.adjusted is None else "actual",
    )
    if breach is None or (breach.code in _INNER and not inner):
        return None
    period = f"{as_date(opens.day)} to {as_date(closes.day)}"
    return Rejection(breach.code, f"{breach.explanation} ({period})", breach.energy)


def estimate_warning(point: SupplyPoint, read: Read, context: RuleContext) -> Rejection | None:
    """The tolerance that one of the gateway's estimates fails. It stands all the same (5.14.9)."""
    opens = previous_of_meter(point, read)
    if opens is None or not read.is_own_estimate:
        return None
    terms = terms_for_validation(point, point.terms_on(read.day), context)
    inner = faces_inner_tolerance(terms.supply_class, read.role, context.parameters)
    return span_fault(Span(opens, [read]), terms, context, inner=inner)


def fall_warning(point: SupplyPoint, read: Read) -> str | None:
    """A read may fall back from an estimate, but one of two actual reads that fall is wrong."""
    if (read.advance or 0) >= 0:
        return None
    span = next((s for s in spans_of(point.reads) if s.closes.key == read.key), None)
    if span is None or span.opens.type != "actual" or min(span.advances) >= 0:
        return None
    return "it is accepted after an estimate, but is below the last actual read: one is wrong"


def _negative(span: Span) -> Rejection:
    opens, closes = span.opens, span.closes
    of_meter, of_converter = span.advances
    if of_meter < 0:
        moves = f"the meter goes from {opens.reading} on {as_date(opens.day)} to {closes.reading}"
    elif opens.corrected is None or closes.corrected is None:
        moves = f"the converter goes backwards from {as_date(opens.day)} to the read"
    else:
        moves = (
            f"the converter goes from {opens.corrected} on {as_date(opens.day)} "
            f"to {closes.corrected}"
        )
    advance = of_meter if of_meter < 0 else of_converter
    return Rejection(
        Code.NEGATIVE_ADVANCE,
        f"{moves} on {as_date(closes.day)}, an advance of {advance}",
        span.energy,
    )


def _opens_on_mri(point: SupplyPoint, span: Span, context: RuleContext) -> bool:
    """Whether a transfer read's period opens on a read that the incoming shipper's MRI gives."""
    transfer = next((t for t in point.transfers if t.read_day == span.closes.day), None)
    if transfer is None or len(span.periods) > 1:
        return False
    mri_day = transfer.day - context.parameters.transfer_notice_days
    return span.opens.role == "loaded" or span.opens.received < mri_day


def _discreet(fault: Rejection, span: Span, point: SupplyPoint, shipper: str | None) -> Rejection:
    """A fault is never explained with another shipper's figures."""
    is_sole_shipper = shipper is None or not point.transfers
    if is_sole_shipper or all(period_owner(point, read.day) == shipper for read in span.periods):
        return fault
    outcome = {
        0: "go backwards",
        1: "break the outer tolerance",
        2: "break the inner tolerance",
    }[_CHECK_ORDER[fault.code]]
    return Rejection(
        fault.code,
        f"a period that includes another shipper's days would {outcome}; if the change is "
        "right, ask the operator to correct that period",
    )
