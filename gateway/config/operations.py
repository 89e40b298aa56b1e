"""How the gateway is operated: limits, retention, jobs' times, alerts and the console."""

from datetime import time
from pathlib import Path
from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field, IPvAnyAddress

from gateway.config.connections import Address
from gateway.config.toml import Section
from gateway.config.wording import matching

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class Limits(Section):
    """The [limits] table. An inbound file past one of these is refused."""

    file_bytes: int = Field(4 * 2**30, gt=0)  # ten million reads take about 1 GiB
    line_characters: int = Field(10_000, gt=0, le=65_536)  # the parser holds no more
    waiting_files: int = Field(10_000, gt=0)


class Retention(Section):
    """Ages in days. Without one, nothing is deleted."""

    archive_days: int | None = Field(None, ge=1)
    rejected_days: int | None = Field(None, ge=1)


class JobSchedule(Section):
    """A [jobs.NAME] table."""

    enabled: bool = True
    at: time | None = None  # on the UK clock


class Expectation(Section):
    """A file that a partner sends regularly."""

    WEEK: ClassVar = get_args(Weekday)

    type: Annotated[str, matching("[A-Z0-9]{3}", "a file type in capitals, such as UMR")]
    by: time  # on the UK clock
    on: Literal["every day", "business days"] | Weekday | Annotated[int, Field(ge=1, le=28)] = (
        "every day"
    )


class Alerts(Section):
    """The [alerts] table."""

    to: tuple[Address, ...] = ()
    disk_free_percent: float = Field(10, ge=0, le=100)


class Console(Section):
    """The [console] table."""

    username: str = "operator"
    password_env: str | None = None
    password_file: Path | None = None
    api_token_env: str | None = None  # without it the HTTP API is off
    hosts: tuple[str, ...] = ()  # the names that it is reached by, besides its own address
    https: bool = False  # a proxy in front of it has TLS
    upload_bytes: int = Field(50 * 2**20, gt=0)
    trusted_proxy: IPvAnyAddress | None = None  # whose X-Forwarded-For is believed


class Shipper(Section):
    """What only a shipper's home needs."""

    answer_hours: float = Field(48, gt=0)  # a longer wait for the centre raises attention
    # The extracts that list every point, so that one which they leave out is a difference.
    complete_extracts: tuple[Literal["EDL", "EQL", "IDL", "EWS", "PPN", "PAC", "TMC"], ...] = (
        "EDL",
        "EQL",
        "IDL",
        "EWS",
        "PPN",
        "PAC",
        "TMC",
    )
