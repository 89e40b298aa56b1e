"""Judges a partner's read. The first check that fails gives the code."""

from gateway.config.parameters import Parameters
from gateway.models.clock import Day, as_date
from gateway.models.reads import Submission
from gateway.models.register import (
    Device,
    Read,
    Registration,
    Role,
    SupplyPoint,
    fitted_on,
)
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.consumption import enter
from gateway.rules.rulebook import Rulebook

# The file type that carries each class's reads.
FILE_TYPES = {1: "DLC", 2: "UDR", 3: "UBR", 4: "UMR"}
_ROLES: dict[str, Role] = {"N": "cyclic", "C": "check"}


def judge_read(
    point: SupplyPoint | None, sent: Submission, sender: str, file_type: str, book: Rulebook
) -> Device:
    """Adds the read to the point and returns its meter, or raises RejectedError."""
    if point is None:
        raise identity.unknown_point(sent.mprn)
    day = sent.day
    terms = _entitled(point, sent, sender)
    if FILE_TYPES[terms.supply_class] != file_type:
        raise RejectedError(
            "GWY00003",
            f"the supply point is Class {terms.supply_class} on {as_date(day)}, "
            f"whose reads go in a {FILE_TYPES[terms.supply_class]}",
        )
    if day > book.today:
        raise identity.in_the_future(day, book.today)
    meter = _named_meter(point, day, sent.serial)
    converter = _named_converter(point, sent) if sent.converter_serial or sent.corrected else None
    identity.check_fits(int(sent.reading), meter.dials, "meter")
    converted = _converter_fields(converter, sent) if converter else ()
    if sent.source == "Q":
        raise RejectedError("GWY00006", "source Q marks an estimate, and this read must be actual")
    replacement = sent.reason == "R"
    if not replacement and day < book.today - book.parameters.class_4_deadline_days:
        raise _late(day, book)
    held = _held_on(point, day, meter)
    flagged = sent.verified == "Y" or (converter is not None and sent.converter_verified == "Y")
    read = Read(
        sent.mprn,
        day,
        held.position if held else 0,
        meter.number,
        int(sent.reading),
        int(sent.round_the_clock or 0),
        "actual",
        held.role if held and replacement else _ROLES.get(sent.reason, "cyclic"),
        sent.source,
        1 if flagged else 0,
        book.today,
        book.file_id,
        sent.line,
        *converted,
    )
    if replacement:
        _check_replaces(read, held)
    elif held and held.type == "actual":
        raise RejectedError(
            "MRE00436",
            f"an actual read of {held.reading} is held for {as_date(day)}; "
            "a replacement needs reason R",
        )
    if sent.reason == "N":
        _check_gap(point, day, terms, book.parameters)
    enter(point, read, terms, book, held)
    return meter


def _entitled(point: SupplyPoint, sent: Submission, sender: str) -> Registration:
    terms = point.registration_on(sent.day)
    if terms is None or terms.shipper != sender:
        raise identity.not_the_shipper(sender, sent.day)
    if sent.reason == "O":
        raise RejectedError(
            "GWY00002",
            f"reason O marks an opening read, but no transfer to {sender} is near "
            f"{as_date(sent.day)}",
        )
    return terms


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


def _late(day: Day, book: Rulebook) -> RejectedError:
    due = day + book.parameters.class_4_deadline_days
    return RejectedError(
        "MRE00489",
        f"a read of {as_date(day)} was due by {as_date(due)}, and came on {as_date(book.today)}",
    )


def _held_on(point: SupplyPoint, day: Day, meter: Device) -> Read | None:
    for held in reversed(point.reads):
        if held.day < day:
            break
        if held.day == day and held.meter == meter.number:
            return held
    return None


def _check_replaces(read: Read, held: Read | None) -> None:
    if held is None:
        raise RejectedError("MRE00482", f"no read is held for {as_date(read.day)} to replace")
    if _indexes(read) == _indexes(held):
        raise RejectedError("MRE00482", f"the read held for {as_date(read.day)} is the same")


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
