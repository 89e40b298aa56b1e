"""What a participant sends on a day."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, kw_only=True, slots=True)
class Message:
    """One row or record. Those with the same day, sender and file type go in one file.

    With a `record_type`, `values` are its data items. Without, they are a row of the sheet that
    `gateway build` takes for the file type.
    """

    day: date
    sender: str
    file_type: str
    values: Mapping[str, object]
    record_type: str | None = None
