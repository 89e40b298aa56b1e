"""Judges a partner's read. The first check that fails gives the code."""

from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.models.clock import Day, as_date
from gateway.models.reads import Submission
from gateway.models.register import (
    Device,
    Ratchet,
    Read,
    Registration,
    Role,
    SupplyPoint,
    Transfer,
    fitted_on,
)
from gateway.models.verdicts import RejectedError
from gateway.rules import identity, transfer_reads
from gateway.rules.consumption import enter
from gateway.rules.deadlines import check_deadline, must_read_due
from gateway.rules.ratchets import apply_ratchets
from gateway.rules.rulebook import Rulebook

# The file type that carries each class's reads.
FILE_TYPES = {1: "DLC", 2: "UDR", 3: "UBR", 4: "UMR"}


class Accepted(NamedTuple):
    read: Read
    terms: Registration
    transfer: Transfer | None  # set if this is its transfer read
    ratchets: list[Ratchet]


def judge_read(
    point: SupplyPoint | None, sent: Submission, sender: str, file_type: str, book: Rulebook
) -> Accepted:
    """Adds the read to the point, or raises RejectedError and leaves the point as it was."""
    if point is None:
        raise identity.unknown_point(sent.mprn)
    day = sent.day
    terms, transfer, role = _entitled(point, sent, sender, book)
    if FILE_TYPES[terms.supply_class] != file_type:
        raise RejectedError(
            "GWY00003",
            f"the supply point is Class {terms.supply_class} on {as_date(max(day, terms.start))}, "
            f"whose reads go in a {FILE_TYPES[terms.supply_class]}",
        )
    if day > book.today:
        raise identity.in_the_future(day, book.today)
    meter = _named_meter(point, day, sent.serial)
    converter = _named_converter(point, sent) if sent.converter_serial or sent.corrected else None
    identity.check_fits(int(sent.reading), meter.dials, "meter")
    converted = _converter_fields(converter, sent) if converter else ()
    if sent.source == "Q" and not transfer:
        raise RejectedError("GWY00006", "source Q marks an estimate, and this read must be actual")
    if transfer:
        transfer_reads.check_window(point, transfer, sent, book)
    elif sent.reason != "R" or terms.supply_class < 3:
        check_deadline(day, terms.supply_class, book)
    if role in ("cyclic", "check"):
        transfer_reads.check_not_held_off(point, terms)
    held = _held_on(point, day, meter)
    flagged = sent.verified == "Y" or (converter is not None and sent.converter_verified == "Y")
    keeps_role = held and held.role != "estimate" and (sent.reason == "R" or held.role == "opening")
    read = Read(
        sent.mprn,
        day,
        held.position if held else 0,
        meter.number,
        int(sent.reading),
        int(sent.round_the_clock or 0),
        "estimate" if sent.source == "Q" else "actual",
        held.role if held and keeps_role and not transfer else role,
        sent.source,
        1 if flagged else 0,
        book.today,
        book.file_id,
        sent.line,
        *converted,
    )
    if transfer and transfer.read_day is None and held and _repeats(read, held):
        # The incoming shipper opens on a read that is held already, such as an installation's.
        return Accepted(transfer_reads.adopt(point, transfer, held), terms, transfer, [])
    agreed = transfer is not None and transfer.read_day is not None and sent.source == "A"
    _check_against_held(read, held, terms, replacing=sent.reason == "R", agreed=agreed)
    if sent.reason == "N" and role == "cyclic" and terms.supply_class == 4:
        _check_gap(point, day, terms, book.parameters)
    read = enter(point, read, terms, book, held)
    if transfer:
        point.update("transfers", transfer, transfer._replace(read_day=day))
    ratchets = apply_ratchets(point, read, book) if terms.supply_class < 3 else []
    return Accepted(read, terms, transfer, ratchets)


def _entitled(
    point: SupplyPoint, sent: Submission, sender: str, book: Rulebook
) -> tuple[Registration, Transfer | None, Role]:
    """The terms that the read is judged on, the transfer that it opens if any, and its role."""
    day = sent.day
    if point.transfers and (transfer := transfer_reads.opened_by(point, sent, sender)):
        return point.terms_on(transfer.day), transfer, "opening"
    terms = point.registration_on(day)
    if terms and terms.supply_class != 1 and sender == book.network_of(point.site.network):
        due = must_read_due(point, terms, day, book.parameters)
        if sent.reason in "NC" and day >= due:
            return terms, None, "must"
        raise RejectedError(
            "GWY00002", f"a network sends only must reads; none is due before {as_date(due)}"
        )
    if terms is None or sender != identity.reader(terms):
        if terms and terms.supply_class == 1 and sender == terms.shipper:
            raise RejectedError("GWY00002", f"Class 1 reads come from {terms.dmsp}, its DMSP")
        raise identity.not_the_shipper(sender, day)
    if sent.reason == "O":
        raise RejectedError(
            "GWY00002",
            f"reason O marks an opening read, but no transfer to {sender} is near {as_date(day)}",
        )
    if any(transfer.read_day == day for transfer in point.transfers) and sent.reason == "R":
        raise RejectedError("GWY00002", "only the incoming shipper can replace a transfer read")
    return terms, None, "check" if sent.reason == "C" else "cyclic"


def _named_meter(point: SupplyPoint, day: Day, serial: str) -> Device:
    fitted = fitted_on(point.meters, day)
    if not fitted:
        raise RejectedError("GWY00005", f"no meter was fitted on {as_date(day)}")
    return identity.device_with_serial(fitted, serial, "meter")


def _named_converter(point: SupplyPoint, sent: Submission) -> Device:
    fitted = fitted_on(point.converters, sent.day)
    if sent.converter_serial is None and fitted:
        return fitted[-1]
    return identity.device_with_serial(fitted, sent.converter_serial or "blank", "converter")


def _converter_fields(
    converter: Device, sent: Submission
) -> tuple[int | None, int | None, int | None, int | None]:
    uncorrected = None if sent.uncorrected is None else int(sent.uncorrected)
    if sent.corrected is None or sent.converter_usable == "N":
        return None, None, uncorrected, None
    corrected = int(sent.corrected)
    identity.check_fits(corrected, converter.dials, "converter")
    turns = int(sent.corrected_round_the_clock or 0)
    return converter.number, corrected, uncorrected, turns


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
    """An estimate gives way to any read. An actual read needs a replacement, or an agreed read."""
    when = as_date(read.day)
    if held is None:
        if replacing:
            raise RejectedError("MRE00482", f"no read is held for {when} to replace")
    elif held.type == "actual" and not (replacing or agreed):
        advice = "; a replacement needs reason R" if terms.supply_class > 2 else ""
        raise RejectedError(
            "MRE00436", f"an actual read of {held.reading} is held for {when}{advice}"
        )
    elif held.type == "actual" and terms.supply_class < 3 and not agreed:
        raise RejectedError(
            "GWY00007",
            f"the actual read of {held.reading} on {when} is a Class {terms.supply_class} read, "
            "which only a consumption adjustment can correct",
        )
    elif held.type == "actual" and read.type == "estimate":
        raise RejectedError("GWY00006", f"an estimate cannot replace the actual read of {when}")
    elif _repeats(read, held):
        raise RejectedError("MRE00482", f"the read held for {when} is the same")


def _repeats(read: Read, held: Read) -> bool:
    return (read.type, *_indexes(read)) == (held.type, *_indexes(held))


def _indexes(read: Read) -> tuple[object, ...]:
    return read.reading, read.round_the_clock, read.corrected, read.corrected_round_the_clock or 0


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
                    "MRE00490",
                    f"it is {abs(day - held.day)} days from the read of {as_date(held.day)}; "
                    f"this {terms.read_frequency} point's reads must be {least} days apart",
                )
