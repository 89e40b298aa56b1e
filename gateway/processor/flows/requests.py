"""What the flows of shippers' requests share: one record, one supply point, one answer."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from gateway.codes import Code
from gateway.flatfile import Fault, Record, tree_batches, trees
from gateway.models.clock import Day, as_day
from gateway.models.frequencies import SIX_MONTHLY, SIX_MONTHLY_NOTE, frequency_word
from gateway.models.register import SupplyPoint
from gateway.models.requests import Request
from gateway.models.verdicts import Finding, RejectedError
from gateway.processor.context import Context, RefusedError, Tally
from gateway.processor.refusals import e01
from gateway.rules import identity
from gateway.rules.registration.capacity import is_soq_ignored
from gateway.store.register import BATCH_SIZE, Register
from gateway.writers.history_notifications import save_and_notify

Answer = tuple[str, Mapping[str, Any]]
# Changes the point and returns its answer's record type and items, or raises RejectedError.
Validate = Callable[[SupplyPoint, Record], Answer]


def answer_each(
    context: Context,
    validate: Validate,
    *,
    rejected_as: str,
    reads_from: Callable[[Record], Day] | None = None,
    without_point: Callable[[Record], Answer] | None = None,
) -> Tally:
    """Validates and answers the records in order. Each sees the changes of those before it.

    `rejected_as` is the record type of a rejection. `reads_from` gives the first day whose reads a
    record needs. `without_point` answers a record that has no MPRN.
    """
    received = accepted = 0
    for batch in tree_batches(trees(context.batches()), BATCH_SIZE):
        misplaced: list[Fault] = [f for r in batch for f in r.faults if f.structural]
        if misplaced:
            raise RefusedError.for_faults(misplaced)
        since: dict[int, Day] = {}
        for record in batch:
            if not record.faults and (mprn := record["METER_POINT_REFERENCE"]) is not None:
                day = reads_from(record) if reads_from else context.rule_context.today
                day -= context.rule_context.parameters.estimate_lookback_days
                since[mprn] = min(day, since.get(mprn, day))
        register = Register(context.connection, since)
        validated = partial(_validated, register, validate, without_point)
        accepted += sum(_answer(context, validated, rejected_as, record) for record in batch)
        received += len(batch)
        save_and_notify(register, context.outbound, context.rule_context, sender=context.partner)
    return Tally(accepted, received - accepted)


def _validated(
    register: Register,
    validate: Validate,
    without_point: Callable[[Record], Answer] | None,
    record: Record,
) -> Answer:
    mprn = record["METER_POINT_REFERENCE"]
    if mprn is None and without_point:
        return without_point(record)
    if mprn not in register.points:
        raise identity.unknown_point(mprn)
    return validate(register.points[mprn], record)


def _answer(
    context: Context, validated: Callable[[Record], Answer], rejected_as: str, record: Record
) -> bool:
    response, mprn = context.response, record["METER_POINT_REFERENCE"]
    if record.faults:
        context.findings.add_faults(record.faults, mprn)
        name = str(context.name)
        response.add_encoded(
            [e01(response.encoder, f.code, name, f.describe()) for f in record.faults]
        )
        return False
    echo = record.values | {"REQUEST_TYPE": record.type}
    try:
        if context.settings.partners[context.partner].role != "shipper":
            raise RejectedError(Code.NOT_ENTITLED, f"{context.partner} is not a shipper")
        answer, items = validated(record)
    except RejectedError as error:
        code, explanation = error.rejection.code, error.rejection.explanation
        context.findings.add(
            [Finding(line=record.line, mprn=mprn, code=code, explanation=explanation)]
        )
        described = response.encoder.fit(rejected_as, "REJECTION_DESCRIPTION", explanation)
        response.add(rejected_as, echo | {"REJECTION_DESCRIPTION": described})
        response.add("S72", {"REJECTION_REASON": code})
        return False
    response.add(answer, {**echo, **items})
    return True


def checked_request(context: Context, record: Record) -> Request:
    """The request, once the partners that it names are known to exist."""
    items = record.values
    dmsp, frequency = items.get("DMSP_SHORT_CODE"), items.get("ELECTED_READ_FREQUENCY")
    if dmsp and dmsp not in context.settings.partners_in_role("dmsp"):
        raise RejectedError(Code.UNSUITABLE_TERMS, f"{dmsp} is not a DM service provider")
    if frequency == SIX_MONTHLY:
        mprn = items.get("METER_POINT_REFERENCE")
        note = Finding(line=record.line, mprn=mprn, code=None, explanation=SIX_MONTHLY_NOTE)
        context.findings.add([note])
    return request_of(record, context.partner, context.rule_context.today)


def warn_if_soq_ignored(context: Context, point: SupplyPoint, request: Request) -> None:
    """Notes that an accepted request's SOQ was not taken."""
    if is_soq_ignored(point, request, context.rule_context):
        note = (
            f"the SOQ of {request.soq:,} is ignored: a Class {request.supply_class} point's SOQ "
            "follows from its AQ"
        )
        mprn = point.site.mprn
        context.findings.add([Finding(line=request.line, mprn=mprn, code=None, explanation=note)])


def request_of(record: Record, sender: str, today: Day) -> Request:
    """The request in a record. The items that the record lacks are left as None."""
    items = record.values
    effective, frequency = items.get("EFFECTIVE_DATE"), items.get("ELECTED_READ_FREQUENCY")
    return Request(
        sender=sender,
        line=record.line,
        day=as_day(effective) if effective else today,
        supply_class=items.get("ELECTED_CLASS"),
        read_frequency=frequency and frequency_word(frequency),
        soq=items.get("ELECTED_SOQ") or None,
        supplier=items.get("ELECTED_SUPPLIER") and items["ELECTED_SUPPLIER"].upper(),
        dmsp=items.get("DMSP_SHORT_CODE"),
        new_tenant=items.get("CHANGE_OF_TENANCY") == "Y",
    )
