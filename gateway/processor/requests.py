"""What the flows of shippers' requests share: one record, one supply point, one answer."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from typing import Any

from gateway.flatfile import Fault, Record, trees
from gateway.models.clock import Day
from gateway.models.register import SupplyPoint
from gateway.models.requests import Request
from gateway.models.verdicts import Finding, RejectedError
from gateway.processor.context import Context, RefusedError, Tally
from gateway.processor.refusals import e01
from gateway.rules import identity
from gateway.store.register import BATCH_SIZE, Register

Answer = tuple[str, Mapping[str, Any]]
# Changes the point and returns its answer's record type and items, or raises RejectedError.
Judge = Callable[[SupplyPoint, Record], Answer]


def answer_each(
    context: Context,
    judge: Judge,
    *,
    rejected_as: str,
    reads_from: Callable[[Record], Day] | None = None,
    without_point: Callable[[Record], Answer] | None = None,
) -> Tally:
    """Records are judged in the file's order, each against the register as the last left it."""
    records, received, accepted = trees(context.batches()), 0, 0
    while batch := list(islice(records, BATCH_SIZE)):
        misplaced: list[Fault] = [f for r in batch for f in r.faults if f.structural]
        if misplaced:
            raise RefusedError.for_faults(misplaced)
        since: dict[int, Day] = {}
        for record in batch:
            if not record.faults and (mprn := record["METER_POINT_REFERENCE"]) is not None:
                day = reads_from(record) if reads_from else context.book.today
                since[mprn] = min(day, since.get(mprn, day))
        register = Register(context.connection, since)
        judged = partial(_judged, register, judge, without_point)
        accepted += sum(_answer(context, judged, rejected_as, record) for record in batch)
        received += len(batch)
        register.save(context.book.file_id)
    return Tally(accepted, received - accepted)


def _judged(
    register: Register,
    judge: Judge,
    without_point: Callable[[Record], Answer] | None,
    record: Record,
) -> Answer:
    mprn = record["METER_POINT_REFERENCE"]
    if mprn is None and without_point:
        return without_point(record)
    if mprn not in register.points:
        raise identity.unknown_point(mprn)
    return judge(register.points[mprn], record)


def _answer(
    context: Context, judged: Callable[[Record], Answer], rejected_as: str, record: Record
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
            raise RejectedError("GWY00002", f"{context.partner} is not a shipper")
        answer, items = judged(record)
    except RejectedError as error:
        code, explanation, _ = error.rejection
        context.findings.add([Finding(record.line, mprn, code, explanation)])
        described = response.encoder.fit(rejected_as, "REJECTION_DESCRIPTION", explanation)
        response.add(rejected_as, echo | {"REJECTION_DESCRIPTION": described})
        response.add("S72", {"REJECTION_REASON": code})
        return False
    response.add(answer, {**echo, **items})
    return True


def request_of(context: Context, record: Record) -> Request:
    """The items that a record lacks are left as None."""
    items = record.values
    dmsp, frequency = items.get("DMSP_SHORT_CODE"), items.get("ELECTED_READ_FREQUENCY")
    if dmsp and dmsp not in context.settings.partners_in_role("dmsp"):
        raise RejectedError("GWY00032", f"{dmsp} is not a DM service provider")
    effective = items.get("EFFECTIVE_DATE")
    return Request(
        sender=context.partner,
        line=record.line,
        day=effective.toordinal() if effective else context.book.today,
        supply_class=items.get("ELECTED_CLASS"),
        read_frequency=frequency and frequency.lower(),
        soq=items.get("ELECTED_SOQ") or None,
        supplier=items.get("ELECTED_SUPPLIER") and items["ELECTED_SUPPLIER"].upper(),
        dmsp=dmsp,
        new_tenant=items.get("CHANGE_OF_TENANCY") == "Y",
    )
