"""The industry's deadlines, thresholds and defaults: the [parameters] table of gateway.toml."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from gateway.config.toml import Section

Count = Annotated[int, Field(ge=0, strict=True)]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
Positive = Annotated[Decimal, Field(gt=0, decimal_places=6)]


class Parameters(Section):
    rule_set: str = Field("nexus-2015", description="The tolerance tables that reads face")
    default_cv: Positive = Field(Decimal("39.5"), description="MJ/m³ for a day with no value")
    standard_conversion_factor: Positive = Field(
        Decimal("1.02264"), description="For a meter that is given none"
    )

    smaller_aq_limit: Count = Field(73_200, description="An AQ above this is a larger point's")
    monthly_read_aq: Count = Field(293_000, description="Class 4 is read monthly from this AQ")
    class_1_aq: Count = Field(58_600_000, description="A point must be Class 1 from this AQ")

    class_4_deadline_days: Count = Field(25, description="Days allowed to send a Class 4 read")
    monthly_gap_days: Count = Field(7, description="Least days between monthly reads")
    larger_annual_gap_days: Count = Field(14, description="The same, larger annual points")
    smaller_annual_gap_days: Count = Field(25, description="The same, smaller annual points")

    refuse_file_from_reads: Count = Field(
        100, description="A file of at least this many reads can be refused whole"
    )
    refuse_file_over_percent: Percent = Field(
        Decimal(50), description="It is refused when more than this share fails"
    )
