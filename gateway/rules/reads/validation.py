"""Validates a partner's read. The first check that fails gives the code."""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple

from gateway.codes import Code
from gateway.config.parameters import Parameters
from gateway.models.clock import Day, as_date
from gateway.models.reads import Submission
from gateway.models.register import (
    UNUSABLE,
    Device,
    Read,
    Registration,
    Role,
    SupplyPoint,
    Transfer,
    fitted_on,
)
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.history.edits import next_of_meter, put_read, read_at
from gateway.rules.history.gate import admit
from gateway.rules.history.ownership import transfer_read_by
from gateway.rules.history.plausibility import Submitted
from gateway.rules.reads import check_reads, transfer_reads
from gateway.rules.reads.deadlines import check_deadline, must_read_due
from gateway.rules.reads.replacements import (
    came_by_rgma,
    check_not_adjusted,
    check_not_final,
    check_replaceable,
)

# The file type that carries each class's reads.
FILE_TYPES = {1: "DLC", 2: "UDR", 3: "UBR", 4: "UMR"}


class Accepted(NamedTuple):
    """A read that passed, and the terms that it was validated on."""

    read: Read
    terms: Registration


def validate_read(
    point: SupplyPoint | None, sent: Submission, sender: str, file_type: str, context: RuleContext
) -> Accepted:
    """Adds the read to the point, or raises RejectedError and leaves the point as it was."""
    if point is None:
        raise identity.unknown_point(sent.mprn)
    read, terms, transfer, held = _identified(point, sent, sender, file_type, context)
    draft = copy(point)
    if transfer and transfer.read_day is None and held and read.indexes == held.indexes:
        # The incoming shipper opens on a read that is held already, such as an installation's.
        read = transfer_reads.adopt(draft, transfer, held)
        admit(point, draft, context, sender=sender, submitted=Submitted([], terms))
        return Accepted(read=read, terms=terms)
    if not check_reads.belongs_beside(point, read, held):
        try:
            _put(draft, sent, _Identified(read, terms, transfer, held), context)
            admit(point, draft, context, sender=sender, submitted=Submitted([read], terms))
            return Accepted(read=read_at(point, read), terms=terms)
        except RejectedError as error:
            shows_drift = error.rejection.code == Code.NEGATIVE_ADVANCE and read.role == "check"
            if not (shows_drift and point.site.derived_reads):
                raise
    draft = copy(point)
    check_reads.check_drift(draft, check_reads.put_beside(draft, read), context)
    admit(point, draft, context, sender=sender, submitted=Submitted([], terms))
    return Accepted(read=read, terms=terms)


def validate_replacements(
    point: SupplyPoint | None,
    waiting: Iterable[Submission],
    sender: str,
    file_type: str,
    context: RuleContext,
) -> list[Accepted]:
    """Accepts, as a set, the run of replacements with which a point's submissions begin.

    One at a time, each would be tested against the wrong read that the next replaces. If there is
    no such run, or it fails, this returns nothing, and `validate_read` gives each its verdict.
    """
    if point is None:
        return []
    draft, run = copy(point), list[_Identified]()
    for sent in waiting:
        if sent.reason != "R":
            break
        try:
            found = _identified(draft, sent, sender, file_type, context)
            if found.held is None or (run and not _follows(draft, run, found)):
                break
            _put(draft, sent, found, context)
        except RejectedError:
            break
        run.append(found)
    if len(run) < 2:
        return []
    submitted = Submitted([found.read for found in run], run[-1].terms)
    try:
        admit(point, draft, context, sender=sender, submitted=submitted)
    except RejectedError:
        return []
    return [Accepted(read=read_at(point, found.read), terms=found.terms) for found in run]


class _Identified(NamedTuple):
    """A submission as a read of a known meter, from a sender who may send it, and in time."""

    read: Read
    terms: Registration
    transfer: Transfer | None  # set if this is its transfer read
    held: Read | None  # the read in whose place it would be


def _follows(point: SupplyPoint, run: Sequence[_Identified], found: _Identified) -> bool:
    return next_of_meter(point, run[-1].read) is found.held


def _identified(
    point: SupplyPoint, sent: Submission, sender: str, file_type: str, context: RuleContext
) -> _Identified:
    day = sent.day
    terms, transfer, role = _entitled(point, sent, sender, context)
    if FILE_TYPES[terms.supply_class] != file_type:
        raise RejectedError(
            Code.WRONG_FILE_FOR_CLASS,
            f"the supply point is Class {terms.supply_class} on {as_date(max(day, terms.start))}, "
            f"whose reads go in a {FILE_TYPES[terms.supply_class]}",
        )
    if day > context.today:
        raise identity.in_the_future(day, context.today)
    meter = _named_meter(point, day, sent.serial)
    converter = _named_converter(point, sent) if sent.converter_serial or sent.corrected else None
    identity.check_fits(int(sent.reading), meter.dials, "meter")
    if converter and (corrected := _usable_corrected(sent)) is not None:
        identity.check_fits(corrected, converter.dials, "converter")
    if sent.source == "Q" and not transfer:
        raise RejectedError(
            Code.ESTIMATE_NOT_ALLOWED, "source Q marks an estimate, and this read must be actual"
        )
    if transfer:
        transfer_reads.check_window(point, transfer, sent, context)
    elif sent.reason != "R" or terms.supply_class < 3:
        check_deadline(day, terms.supply_class, context)
    if role in ("cyclic", "check"):
        transfer_reads.check_not_held_off(point, terms)
    held = _held_on(point, day, meter)
    position = held.position if held else 0
    if held and _closes_day_of_work(held, sent, terms):
        held, position = None, position + 1
    flagged = sent.verified == "Y" or (converter is not None and sent.converter_verified == "Y")
    keeps_role = held and held.role != "estimate" and (sent.reason == "R" or held.role == "opening")
    read = Read(
        mprn=sent.mprn,
        day=day,
        position=position,
        meter=meter.number,
        reading=int(sent.reading),
        round_the_clock=int(sent.round_the_clock or 0),
        type="estimate" if sent.source == "Q" else "actual",
        role=held.role if held and keeps_role and not transfer else role,
        source=sent.source,
        overridden=1 if flagged else 0,
        received=context.today,
        file_id=context.file_id,
        line=sent.line,
    )
    if converter:
        read = _with_converter_readings(read, converter, sent)
    return _Identified(read=read, terms=terms, transfer=transfer, held=held)


def _closes_day_of_work(held: Read, sent: Submission, terms: Registration) -> bool:
    """A daily read closes its gas day, so it follows a read that meter work took that day."""
    is_closing = terms.supply_class < 3 and sent.reason in "NO" and sent.source != "A"
    is_new = sent.reason == "N" or int(sent.reading) != held.reading
    return is_closing and is_new and came_by_rgma(held) and held.role != "removal"


def _put(draft: SupplyPoint, sent: Submission, found: _Identified, context: RuleContext) -> None:
    """Checks the read against those that are held, and puts it in the draft."""
    read, terms, transfer, held = found
    agreed = transfer is not None and transfer.read_day is not None and sent.source == "A"
    if held and check_reads.gives_way(draft, held, read):
        check_reads.put_beside(draft, held)
    else:
        _check_against_held(read, held, terms, replacing=sent.reason == "R", agreed=agreed)
    if held and not transfer and transfer_read_by(draft, held):
        raise _not_the_incoming_shipper()
    if held and (sent.reason == "R" or agreed):
        check_replaceable(held, context.parameters)
    if sent.reason == "N" and read.role == "cyclic" and terms.supply_class == 4:
        _check_gap(draft, read.day, terms, context.parameters)
    if not agreed:  # an agreed read settles the other shipper's period too, so it is never barred
        check_not_adjusted([held, next_of_meter(draft, read)])
    put_read(draft, read._replace(adjusted=held.adjusted) if held else read, replaces=held)
    if transfer:
        draft.update("transfers", transfer, transfer._replace(read_day=read.day))


def _not_the_incoming_shipper() -> RejectedError:
    return RejectedError(Code.NOT_ENTITLED, "only the incoming shipper can replace a transfer read")


def _entitled(
    point: SupplyPoint, sent: Submission, sender: str, context: RuleContext
) -> tuple[Registration, Transfer | None, Role]:
    """Checks that the sender may send this read. Returns its terms, transfer if any, and role."""
    day = sent.day
    if point.transfers and (transfer := transfer_reads.opened_by(point, sent, sender)):
        return point.terms_on(transfer.day), transfer, "opening"
    terms = point.registration_on(day)
    if terms and terms.supply_class != 1 and sender == context.network_of(point.site.network):
        due = must_read_due(point, terms, day, context.parameters)
        if sent.reason in "NC" and day >= due:
            return terms, None, "must"
        raise RejectedError(
            Code.NOT_ENTITLED, f"a network sends only must reads; none is due before {as_date(due)}"
        )
    if terms is None or sender != identity.reader(terms):
        if terms and terms.supply_class == 1 and sender == terms.shipper:
            raise identity.not_the_dmsp(terms)
        raise identity.not_the_shipper(sender, day)
    if sent.reason == "O":
        if transfer_reads.opens_class_4(point, day, context.parameters):
            return terms, None, "opening"
        raise RejectedError(
            Code.NOT_ENTITLED,
            f"reason O marks an opening read, but no transfer to {sender} is near {as_date(day)}",
        )
    if any(transfer.read_day == day for transfer in point.transfers) and sent.reason == "R":
        raise _not_the_incoming_shipper()
    return terms, None, "check" if sent.reason == "C" else "cyclic"


def _named_meter(point: SupplyPoint, day: Day, serial: str) -> Device:
    fitted = fitted_on(point.meters, day)
    if not fitted:
        raise RejectedError(Code.NO_METER, f"no meter was fitted on {as_date(day)}")
    if point.is_before_opening(day):
        raise RejectedError(Code.NO_METER, f"the meter's history opens after {as_date(day)}")
    return identity.device_with_serial(fitted, serial, "meter")


def _named_converter(point: SupplyPoint, sent: Submission) -> Device:
    fitted = fitted_on(point.converters, sent.day)
    if sent.converter_serial is None and fitted:
        return fitted[-1]
    return identity.device_with_serial(fitted, sent.converter_serial or "blank", "converter")


def _usable_corrected(sent: Submission) -> int | None:
    """The converter's corrected reading, unless it is blank or marked as not usable."""
    return None if sent.corrected is None or sent.converter_usable == "N" else int(sent.corrected)


def _with_converter_readings(read: Read, converter: Device, sent: Submission) -> Read:
    uncorrected = None if sent.uncorrected is None else int(sent.uncorrected)
    corrected = _usable_corrected(sent)
    if corrected is None:
        unusable = UNUSABLE if sent.converter_usable == "N" else None
        return read._replace(converter=unusable, uncorrected=uncorrected)
    return read._replace(
        converter=converter.number,
        corrected=corrected,
        uncorrected=uncorrected,
        corrected_round_the_clock=int(sent.corrected_round_the_clock or 0),
    )


def _held_on(point: SupplyPoint, day: Day, meter: Device) -> Read | None:
    for held in reversed(point.reads):
        if held.day < day:
            break
        if held.day == day and held.meter == meter.number:
            return held
    return None


def _check_against_held(
    read: Read, held: Read | None, terms: Registration, *, replacing: bool, agreed: bool
) -> None:
    """Checks that the read may take the place of the one held for its day.

    Any read replaces an estimate. Only a replacement or an agreed read replaces an actual one.
    """
    when = as_date(read.day)
    if held is None:
        if replacing:
            raise RejectedError(Code.NOTHING_TO_REPLACE, f"no read is held for {when} to replace")
        return
    if held.type == "actual" and not (replacing or agreed):
        advice = "; a replacement needs reason R" if terms.supply_class > 2 else ""
        raise RejectedError(
            Code.READ_ALREADY_HELD, f"an actual read of {held.reading} is held for {when}{advice}"
        )
    if not agreed:
        check_not_final(held, terms)
    if held.type == "actual" and read.type == "estimate":
        raise RejectedError(
            Code.ESTIMATE_NOT_ALLOWED, f"an estimate cannot replace the actual read of {when}"
        )
    if read.indexes == held.indexes:
        raise RejectedError(Code.NOTHING_TO_REPLACE, f"the read held for {when} is the same")


def _check_gap(point: SupplyPoint, day: Day, terms: Registration, parameters: Parameters) -> None:
    if terms.read_frequency == "monthly":
        least = parameters.monthly_gap_days
    elif terms.aq > parameters.smaller_aq_limit:
        least = parameters.larger_annual_gap_days
    else:
        least = parameters.smaller_annual_gap_days
    for held in point.reads:
        if held.role == "cyclic" and abs(day - held.day) < least:
            then = point.registration_on(held.day)
            if then and then.shipper == terms.shipper:
                raise RejectedError(
                    Code.READ_TOO_SOON,
                    f"it is {abs(day - held.day)} days from the read of {as_date(held.day)}; "
                    f"this {terms.read_frequency} point's reads must be {least} days apart",
                )
