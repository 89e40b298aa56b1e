"""Rows of daily reference data. Each mirrors its table, and its leading fields are its key."""

from typing import NamedTuple

from gateway.models.clock import Day


class EntryFlow(NamedTuple):
    ldz: str
    day: Day
    entry_point: str
    volume: int  # litres
    cv: int  # CV_PLACES
    excluded: int
    file_id: int
    line: int
