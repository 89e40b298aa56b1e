"""Network innovation projects: the [projects.INDICATOR] tables of gateway.toml."""

from datetime import date
from typing import Annotated

from pydantic import Field

from gateway.config.toml import Section
from gateway.config.wording import matching

_ShortName = Annotated[str, matching("[A-Z0-9]{1,20}", "1 to 20 capital letters or digits")]


class Project(Section):
    """A [projects.INDICATOR] table."""

    name: str = Field(min_length=1)
    description: str | None = None  # the name, unless it is given
    start: date = date.min
    end: date = date.max
    hydrogen: bool = False  # whether its members should have hydrogen meters
    short_name: _ShortName | None = None  # in the weekly reports

    def is_active(self, day: date) -> bool:
        return self.start <= day <= self.end


DEFAULT_PROJECTS = {
    "H100FIFSGN": {"name": "SGN 100% H2 LEVENMOUTH FIFE", "hydrogen": True, "short_name": "H100"}
}
