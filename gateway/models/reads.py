"""A read as a partner sends it."""

from typing import NamedTuple

from gateway.models.clock import Day


class Submission(NamedTuple):
    """Sorting submissions puts each meter's reads in date order, then in the file's."""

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
