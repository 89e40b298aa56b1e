"""What a sheet of half hours may leave unsaid: what the user says of it, and what was assumed."""

from dataclasses import dataclass, field
from enum import StrEnum


class Zone(StrEnum):
    UK = "uk"
    UTC = "utc"


class Times(StrEnum):
    """Which end of its half hour a time marks."""

    START = "start"
    END = "end"


class Unit(StrEnum):
    """A unit of active energy or power, which also stands for its reactive counterpart."""

    KWH = "kwh"
    WH = "wh"
    MWH = "mwh"
    KW = "kw"
    W = "w"
    MW = "mw"


OFFSETS = "offsets"  # in place of a zone, where none is needed
_MEANINGS: dict[str, str] = {
    OFFSETS: "Times were read by their offsets",
    Zone.UK: "Days and times with no offset are UK clock time",
    Zone.UTC: "Days and times with no offset are UTC",
    Times.START: "A time is the start of its half hour",
    Times.END: "A time is the end of its half hour",
    Unit.KWH: "Values are kWh",
    Unit.WH: "Values in Wh were divided by 1,000",
    Unit.MWH: "Values in MWh were multiplied by 1,000",
    Unit.KW: "Values in kW are the half hour's mean, and were halved",
    Unit.W: "Values in W are the half hour's mean, and were divided by 2,000",
    Unit.MW: "Values in MW are the half hour's mean, and were multiplied by 500",
}


@dataclass(frozen=True, kw_only=True)
class Assumption:
    """One thing that was decided about a sheet, and why."""

    subject: str  # time_zone, times or unit, as its option is named
    value: str
    reason: str

    @property
    def text(self) -> str:
        return f"{_MEANINGS[self.value]}: {self.reason}"


@dataclass(kw_only=True)
class Conventions:
    """The user's options, None where not given. Reading a sheet fills in `assumed`.

    Nothing is assumed of a flow or of the gateway's own columns, whose meanings are documented.
    """

    zone: Zone | None = None
    times: Times | None = None
    unit: Unit | None = None
    mpan: int | None = None  # of a sheet that has no such column
    assumed: list[Assumption] = field(default_factory=list)

    def assume(self, subject: str, value: str, reason: str) -> None:
        assumption = Assumption(subject=subject, value=str(value), reason=reason)
        if assumption not in self.assumed:
            self.assumed.append(assumption)
