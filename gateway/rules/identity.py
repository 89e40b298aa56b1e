"""Checks that a record is about the supply point and the device that the register holds."""

import re

from gateway.models.clock import Day, as_date
from gateway.models.register import Device, Registration
from gateway.models.verdicts import RejectedError

_LOOKALIKES = str.maketrans("OI", "01")
_NOT_SIGNIFICANT = re.compile(r"[\W_]")


def check_digits_hold(mprn: int) -> bool:
    body = str(mprn // 100)
    total = sum(int(digit) * weight for weight, digit in enumerate(reversed(body), start=1))
    return total % 11 == mprn % 100


def unknown_point(mprn: int) -> RejectedError:
    hint = "" if check_digits_hold(mprn) else "; its check digits fail, so it may be mistyped"
    return RejectedError("GWY00001", f"MPRN {mprn} is not on the register{hint}")


def not_the_shipper(sender: str, day: Day) -> RejectedError:
    return RejectedError("GWY00002", f"{sender} is not the registered shipper on {as_date(day)}")


def in_the_future(day: Day, today: Day) -> RejectedError:
    return RejectedError("GWY00004", f"{as_date(day)} is after today, {as_date(today)}")


def _essence(serial: str) -> str:
    return _NOT_SIGNIFICANT.sub("", serial).upper().translate(_LOOKALIKES).lstrip("0")


def device_with_serial(devices: list[Device], serial: str, kind: str) -> Device:
    """The newest device whose serial matches exactly, else fuzzily."""
    for device in reversed(devices):
        if device.serial == serial:
            return device
    for device in reversed(devices):
        if _essence(device.serial) == _essence(serial):
            return device
    held = f"the register holds {devices[-1].serial}" if devices else "none is on the register"
    raise RejectedError("MRE00419", f"the {kind} serial is {serial}, but {held}")


def check_fits(reading: int, dials: int, kind: str) -> None:
    digits = len(str(reading))
    if digits > dials:
        raise RejectedError(
            "MRE00420", f"reading {reading} has {digits} digits, but the {kind} has {dials} dials"
        )


def reader(terms: Registration) -> str | None:
    """Who sends the point's reads."""
    return terms.dmsp if terms.supply_class == 1 else terms.shipper
