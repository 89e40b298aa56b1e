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
    cv_cap_margin: Positive = Field(
        Decimal(1), description="MJ/m³ by which an LDZ's CV may exceed its lowest source's"
    )

    aq_bands: tuple[Count, ...] = Field(
        (73_200, 293_000, 732_000, 2_196_000, 5_860_000, 14_650_000, 29_300_000, 58_600_000),
        description="The top of each AQ band but the last",
    )
    smaller_aq_limit: Count = Field(73_200, description="An AQ above this is a larger point's")
    monthly_read_aq: Count = Field(293_000, description="Class 4 is read monthly from this AQ")
    class_1_aq: Count = Field(58_600_000, description="A point must be Class 1 from this AQ")
    vldmc_aq: Count = Field(1_465_000_000, description="The category is VLDMC from this AQ")

    close_out_days: Count = Field(5, description="Gas days allowed to send a Class 1 or 2 read")
    class_3_deadline_days: Count = Field(10, description="Days after the read's month, Class 3")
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

    estimate_lookback_days: Count = Field(
        7, description="A daily estimate repeats this day's volume"
    )

    confirmation_least_days: Count = Field(3, description="Least notice of a change of shipper")
    confirmation_most_days: Count = Field(60, description="Most notice of one")
    confirmation_cancel_days: Count = Field(3, description="It can be cancelled up to D minus this")
    transfer_notice_days: Count = Field(2, description="TRF and MRI go out at D minus this")
    daily_transfer_days: Count = Field(5, description="Days to send a Class 1 or 2 transfer read")
    daily_transfer_estimate_days: Count = Field(6, description="It is estimated at D plus this")
    class_3_transfer_days: Count = Field(10, description="Days to send a Class 3 transfer read")
    class_3_transfer_estimate_days: Count = Field(15, description="It is estimated at D plus this")
    class_4_transfer_read_days: Count = Field(
        5, description="A Class 4 transfer read is taken within this many days of D"
    )
    class_4_transfer_business_days: Count = Field(10, description="Business days to send it")
    class_4_transfer_estimate_business_days: Count = Field(
        15, description="It is estimated this many business days after D"
    )

    frequency_notice_business_days: Count = Field(10, description="Notice of a new read frequency")
    class_least_business_days: Count = Field(5, description="Least notice of a change of class")
    class_most_business_days: Count = Field(30, description="Most notice of one")
    capacity_notice_business_days: Count = Field(5, description="Notice of a new SOQ")
    election_cancel_days: Count = Field(3, description="These can be cancelled up to D minus this")
    election_gap_months: Count = Field(2, description="Least months between changes of one kind")
    confirming_shipper_days: Count = Field(
        7, description="An incoming shipper may elect from its D minus this"
    )

    ratchet_exemption_months: Count = Field(12, description="After a move from Class 3 or 4")
    must_read_months: Count = Field(4, description="Months with no actual read before a must read")
    annual_must_read_months: Count = Field(24, description="The same, for an annual point")
    check_read_months: Count = Field(12, description="Most months between check reads")
    annual_check_read_months: Count = Field(24, description="The same, for an annual point")
    check_read_notice_months: Count = Field(1, description="An overdue one is notified after this")

    daily_target_percent: Percent = Field(Decimal("97.5"), description="Read target, Classes 1, 2")
    class_3_target_percent: Percent = Field(Decimal(90), description="Read target, Class 3")
    monthly_target_percent: Percent = Field(Decimal(90), description="Class 4, read monthly")
    smaller_annual_target_percent: Percent = Field(Decimal(70), description="Smaller annual points")
    larger_annual_target_percent: Percent = Field(Decimal(90), description="Larger annual points")
