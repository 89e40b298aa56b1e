"""Limits on what partners send, how long files are kept, and when jobs run."""

from datetime import time

from pydantic import Field

from gateway.config.toml import Section


class Limits(Section):
    file_bytes: int = Field(4 * 2**30, gt=0)  # ten million reads take about 1 GiB
    line_characters: int = Field(10_000, gt=0, le=65_536)  # the parser holds no more
    waiting_files: int = Field(10_000, gt=0)


class Retention(Section):
    """Ages in days. Without one, nothing is deleted."""

    archive_days: int | None = Field(None, ge=1)
    rejected_days: int | None = Field(None, ge=1)


class JobSchedule(Section):
    enabled: bool = True
    at: time | None = None  # on the UK clock
