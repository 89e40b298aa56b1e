"""The industry's deadlines, thresholds and defaults: the [parameters] table of gateway.toml."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from gateway.config.toml import Section

Count = Annotated[int, Field(ge=0, strict=True)]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
Weight = Annotated[Decimal, Field(ge=0, decimal_places=6)]
Positive = Annotated[Decimal, Field(gt=0, decimal_places=6)]


class Parameters(Section):
    profile: str = Field(
        "nexus-2015", description="The [profile](#profiles) that the other keys start from"
    )
    rule_set: str = Field(
        "nexus-2015", description="The [rule set](#rule-sets) of tolerances for reads"
    )
    default_cv: Positive = Field(
        Decimal("39.5"), description="The CV, in MJ/m³, of a day that has none loaded"
    )
    standard_conversion_factor: Positive = Field(
        Decimal("1.02264"), description="The conversion factor of a meter that is given none"
    )
    cv_cap_margin: Positive = Field(
        Decimal(1), description="MJ/m³ by which an LDZ's CV may exceed its lowest source's"
    )

    aq_bands: tuple[Count, ...] = Field(
        (73_200, 293_000, 732_000, 2_196_000, 5_860_000, 14_650_000, 29_300_000, 58_600_000),
        min_length=2,
        description="The top of each AQ band but the last",
    )
    smaller_aq_limit: Count = Field(73_200, description="The highest AQ of a smaller supply point")
    monthly_read_aq: Count = Field(293_000, description="Class 4 is read monthly from this AQ")
    class_1_aq: Count = Field(58_600_000, description="A point must be Class 1 from this AQ")
    vldmc_aq: Count = Field(
        1_465_000_000, description="A point is a very large daily metered consumer from this AQ"
    )

    close_out_days: Count = Field(5, description="Gas days allowed to send a Class 1 or 2 read")
    class_3_deadline_days: Count = Field(
        10, description="Days allowed to send a Class 3 read, after the end of its month"
    )
    class_4_deadline_days: Count = Field(25, description="Days allowed to send a Class 4 read")
    monthly_gap_days: Count = Field(7, description="Least days between monthly reads")
    larger_annual_gap_days: Count = Field(
        14, description="Least days between reads of a larger point that is read annually"
    )
    smaller_annual_gap_days: Count = Field(
        25, description="Least days between reads of a smaller point that is read annually"
    )
    class_3_inner_tolerance: bool = Field(
        True,
        description="Whether the inner tolerance covers all Class 3 reads, or only check reads",
    )
    line_in_the_sand: date | None = Field(
        None, strict=True, description="A read dated before this cannot be replaced"
    )
    replace_rgma_reads: bool = Field(
        True, description="Whether a read file can replace a read that came with meter work"
    )

    refuse_file_from_reads: Count = Field(
        100, description="A file of at least this many reads can be refused whole"
    )
    refuse_file_over_percent: Percent = Field(
        Decimal(50),
        description="Such a file is refused if more than this share of its reads is rejected",
    )

    estimate_lookback_days: Count = Field(
        7, description="A daily estimate repeats the volume of this many days before"
    )

    confirmation_least_days: Count = Field(
        3, description="Least days' notice of a change of shipper"
    )
    confirmation_most_days: Count = Field(
        60, description="Most days' notice of a change of shipper"
    )
    confirmation_cancel_days: Count = Field(
        3, description="A change of shipper can be cancelled up to D minus this"
    )
    transfer_notice_days: Count = Field(
        2, description="A transfer's notices (TRF and MRI) go out at D minus this"
    )
    daily_transfer_days: Count = Field(5, description="Days to send a Class 1 or 2 transfer read")
    daily_transfer_estimate_days: Count = Field(
        6, description="A missing Class 1 or 2 transfer read is estimated at D plus this"
    )
    class_3_transfer_days: Count = Field(10, description="Days to send a Class 3 transfer read")
    class_3_transfer_in_business_days: bool = Field(
        False, description="Whether `class_3_transfer_days` counts business days"
    )
    class_3_transfer_estimate_days: Count = Field(
        15, description="A missing Class 3 transfer read is estimated at D plus this"
    )
    class_4_transfer_read_days: Count = Field(
        5, description="A Class 4 transfer read is taken within this many days of D"
    )
    class_4_transfer_business_days: Count = Field(
        10, description="Business days to send a Class 4 transfer read"
    )
    class_4_transfer_estimate_business_days: Count = Field(
        15,
        description="A missing Class 4 transfer read is estimated this many business days after D",
    )

    frequency_notice_business_days: Count = Field(10, description="Notice of a new read frequency")
    class_least_business_days: Count = Field(5, description="Least notice of a change of class")
    class_most_business_days: Count = Field(30, description="Most notice of a change of class")
    capacity_notice_business_days: Count = Field(5, description="Notice of a new SOQ")
    election_cancel_days: Count = Field(
        3, description="A change of class, frequency or SOQ can be cancelled up to D minus this"
    )
    election_gap_months: Count = Field(
        2, description="Least months between two such changes of one kind"
    )
    confirming_shipper_days: Count = Field(
        7, description="An incoming shipper may ask for such changes from its D minus this"
    )

    ratchet_exemption_months: Count = Field(
        12, description="Months with no ratchet levied, after a move from Class 3 or 4"
    )
    ratchet_charged_classes: tuple[Literal[1, 2], ...] = Field(
        (1, 2), description="The classes in which a ratchet is charged"
    )
    ratchet_soq_cap_multiple: Count = Field(
        0, description="A ratchet raises the SOQ to at most this many times itself; 0 is no cap"
    )
    must_read_months: Count = Field(4, description="Months with no actual read before a must read")
    annual_must_read_months: Count = Field(
        24, description="Months before a must read, for a point that is read annually"
    )
    check_read_months: Count = Field(12, description="Most months between check reads")
    annual_check_read_months: Count = Field(
        24, description="Most months between check reads, for a point that is read annually"
    )
    check_read_notice_months: Count = Field(
        1, description="A check read is notified once it is this many months overdue"
    )

    demand_method: Literal["nexus", "section-h-2011"] = Field(
        "nexus", description="How demand is estimated: `nexus` or `section-h-2011`"
    )
    excluded_entry_energy: Literal["included", "added"] = Field(
        "added",
        description="An excluded entry point's energy is `included` in `ldz-demand`, or `added`",
    )
    unidentified_weights: tuple[Weight, Weight, Weight, Weight] = Field(
        (Decimal(1),) * 4, description="Each class's weight in the sharing of unidentified gas"
    )
    nomination_default_days: Count = Field(
        7, description="A missing nomination repeats the figure of this many days before"
    )
    forecast_cwv_days: Count = Field(
        365,
        description="Days of history for a forecast on the composite weather variable",
    )
    forecast_wcf_days: Count = Field(
        42,
        description="Days of history for a forecast on the weather correction factor alone",
    )
    aq_cutoff_day: int = Field(
        10,
        ge=1,
        le=28,
        description="A read must arrive by this day of the month to give that month's AQ",
    )
    aq_target_days: Count = Field(
        365,
        description="A monthly AQ's opening read is the closest to this many days back",
    )
    aq_least_months: int = Field(
        9, ge=1, description="Least months between a monthly AQ's opening and closing reads"
    )
    aq_most_months: Count = Field(
        36, description="Most months between a monthly AQ's opening and closing reads"
    )
    aq_validation_days: Count = Field(
        5, description="Reads are validated on a revised AQ from this many days before it is live"
    )
    mrf_type_as_code: bool = Field(
        False, description="Whether a T04 gives the read frequency as a code, not a word"
    )
    winter_read_days: Count = Field(
        35, description="A winter's consumption needs reads within this many days of its ends"
    )
    yearly_aq_cutoff: tuple[
        Annotated[int, Field(ge=1, le=9)], Annotated[int, Field(ge=1, le=28)]
    ] = Field((8, 10), description="A yearly AQ's closing read is before this month and day")
    yearly_aq_monthly_weeks: Count = Field(
        50,
        description="Weeks back to a yearly AQ's target date, if the point is read monthly",
    )
    yearly_aq_annual_weeks: Count = Field(
        42,
        description="Weeks back to that target date, if the point is read annually",
    )
    yearly_aq_most_years: Count = Field(
        3,
        description="The opening read is the last before that date, if within this many years",
    )
    yearly_aq_least_months: Count = Field(
        6,
        description="Or else it is the next, if over this many months before the closing read",
    )
    longstop_years: Count = Field(
        4,
        description="Most years from an AQ's opening read to a seasonal normal review",
    )

    large_charge_aq: Count = Field(
        732_000, description="Gas charges' rates follow a formula of the SOQ from this AQ"
    )
    interruptible_aq: Count = Field(
        5_860_000, description="A supply can be interruptible only above this AQ"
    )
    shared_meter_aq: Count = Field(
        58_600_000, description="A meter point can be shared only above this AQ"
    )
    interruption_free_days: int = Field(
        15, ge=1, description="Days of interruption a year that earn no credit"
    )
    interruption_contract_days: Count = Field(
        45, description="Most days of interruption in a gas year, unless transporter nominated"
    )
    ratchet_years: Weight = Field(
        Decimal(2), description="Provisional: years of capacity charged on a ratchet"
    )
    ratchet_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        (10, 11, 12, 1, 2, 3, 4, 5),
        description="Provisional: the months in which a ratchet is charged",
    )

    vat_percent: Percent = Field(
        Decimal(20), description="Value added tax on electricity distribution charges"
    )
    reactive_threshold_percent: int = Field(
        33, ge=0, le=100, description="Reactive power is free up to this share of active"
    )
    late_interest_percent: Percent = Field(
        Decimal(8), description="Interest over base rate on a late payment"
    )
    late_fees_gbp: tuple[Count, Count, Count] = Field(
        (40, 70, 100), description="The fee for a late debt, by the debt's size"
    )
    late_fee_limits_gbp: tuple[Count, Count] = Field(
        (1000, 10_000), description="Each larger fee starts at this debt"
    )

    daily_target_percent: Percent = Field(
        Decimal("97.5"), description="Read performance target for Classes 1 and 2"
    )
    class_3_target_percent: Percent = Field(
        Decimal(90), description="Read performance target for Class 3"
    )
    monthly_target_percent: Percent = Field(
        Decimal(90), description="Read performance target for Class 4 points that are read monthly"
    )
    smaller_annual_target_percent: Percent = Field(
        Decimal(70), description="Read performance target for smaller points that are read annually"
    )
    larger_annual_target_percent: Percent = Field(
        Decimal(90), description="Read performance target for larger points that are read annually"
    )
