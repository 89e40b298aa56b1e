"""Checks that a record is about the supply point and the device that the register holds."""

import re

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import Device, Registration
from gateway.models.verdicts import RejectedError

_LOOKALIKES = str.maketrans("OI", "01")
_NOT_SIGNIFICANT = re.compile(r"[\W_]")


def with_check_digits(body: int) -> int:
    """The MPRN that is `body` followed by its two check digits."""
    total = sum(int(digit) * weight for weight, digit in enumerate(reversed(str(body)), start=1))
    return body * 100 + total % 11


def check_digits_hold(mprn: int) -> bool:
    """Whether an MPRN's last two digits are the check digits of the rest."""
    return with_check_digits(mprn // 100) == mprn


def unknown_point(mprn: int) -> RejectedError:
    """The rejection of an MPRN that is not on the register."""
    hint = "" if check_digits_hold(mprn) else "; its check digits fail, so it may be mistyped"
    return RejectedError(Code.UNKNOWN_MPRN, f"MPRN {mprn} is not on the register{hint}")


def not_the_shipper(sender: str, day: Day) -> RejectedError:
    """The rejection of a sender that is not the point's shipper on a day."""
    return RejectedError(
        Code.NOT_ENTITLED, f"{sender} is not the registered shipper on {as_date(day)}"
    )


def not_the_dmsp(terms: Registration) -> RejectedError:
    """The rejection of a shipper that sends or changes a Class 1 read."""
    return RejectedError(Code.NOT_ENTITLED, f"Class 1 reads come from {terms.dmsp}, its DMSP")


def in_the_future(day: Day, today: Day) -> RejectedError:
    """The rejection of a date after today."""
    return RejectedError(Code.IN_THE_FUTURE, f"{as_date(day)} is after today, {as_date(today)}")


def serial_essence(serial: str) -> str:
    """A serial for fuzzy matching: upper case, no punctuation or leading zeros, O as 0, I as 1."""
    return _NOT_SIGNIFICANT.sub("", serial).upper().translate(_LOOKALIKES).lstrip("0")


def device_with_serial(devices: list[Device], serial: str, kind: str) -> Device:
    """The newest device whose serial matches exactly, else fuzzily."""
    for device in reversed(devices):
        if device.serial == serial:
            return device
    for device in reversed(devices):
        if serial_essence(device.serial) == serial_essence(serial):
            return device
    held = f"the register holds {devices[-1].serial}" if devices else "none is on the register"
    raise RejectedError(Code.SERIAL_MISMATCH, f"the {kind} serial is {serial}, but {held}")


def check_fits(reading: int, dials: int, kind: str) -> None:
    """Raises RejectedError if a reading has more digits than the device has dials."""
    digits = len(str(reading))
    if digits > dials:
        raise RejectedError(
            Code.TOO_MANY_DIGITS,
            f"reading {reading} has {digits} digits, but the {kind} has {dials} dials",
        )


def reader(terms: Registration) -> str | None:
    """The partner that sends the point's reads: the DMSP in Class 1, otherwise the shipper."""
    return terms.dmsp if terms.supply_class == 1 else terms.shipper
