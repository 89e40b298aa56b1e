"""A read as a partner sends it."""

from typing import NamedTuple

from gateway.models.clock import Day


class Submission(NamedTuple):
    """A read's fields as they were sent, before validation.

    The order of the fields matters: sorting puts each point's reads in date order, and then in the
    order of the file.
    """

    mprn: int
    day: Day
    line: int
    source: str
    reason: str
    serial: str
    reading: str
    round_the_clock: str | None
    verified: str | None = None
    converter_serial: str | None = None
    uncorrected: str | None = None
    corrected: str | None = None
    corrected_round_the_clock: str | None = None
    converter_usable: str | None = None
    converter_verified: str | None = None
