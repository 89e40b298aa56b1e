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
        min_length=2,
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
    class_3_inner_tolerance: bool = Field(
        True, description="Whether all Class 3 reads face the inner tolerance, or only check reads"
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
    class_3_transfer_in_business_days: bool = Field(
        False, description="Whether those are business days"
    )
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
    ratchet_charged_classes: tuple[Literal[1, 2], ...] = Field(
        (1, 2), description="The classes in which a ratchet is charged"
    )
    ratchet_soq_cap_multiple: Count = Field(
        0, description="A ratchet raises the SOQ to at most this many times itself; 0 is no cap"
    )
    must_read_months: Count = Field(4, description="Months with no actual read before a must read")
    annual_must_read_months: Count = Field(24, description="The same, for an annual point")
    check_read_months: Count = Field(12, description="Most months between check reads")
    annual_check_read_months: Count = Field(24, description="The same, for an annual point")
    check_read_notice_months: Count = Field(1, description="An overdue one is notified after this")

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
    nomination_default_days: Count = Field(7, description="A missing nomination repeats this day")
    forecast_cwv_days: Count = Field(
        365, description="History that a forecast on the CWV is fitted to"
    )
    forecast_wcf_days: Count = Field(42, description="The same, where only the WCF is loaded")
    aq_cutoff_day: int = Field(10, ge=1, le=28, description="A rolling AQ's read comes by this day")
    aq_target_days: Count = Field(365, description="Its opening read is closest to this far back")
    aq_least_months: int = Field(9, ge=1, description="And at least this far back")
    aq_most_months: Count = Field(36, description="And at most this far")
    aq_validation_days: Count = Field(5, description="A revised AQ validates reads this soon")
    mrf_type_as_code: bool = Field(
        False, description="Whether a T04 gives the read frequency as a code, not a word"
    )
    winter_read_days: Count = Field(35, description="A winter needs reads this near its ends")
    yearly_aq_cutoff: tuple[
        Annotated[int, Field(ge=1, le=9)], Annotated[int, Field(ge=1, le=28)]
    ] = Field((8, 10), description="A yearly AQ's read is before this month and day")
    yearly_aq_monthly_weeks: Count = Field(50, description="Back to its target, if read monthly")
    yearly_aq_annual_weeks: Count = Field(42, description="The same, if read annually")
    yearly_aq_most_years: Count = Field(3, description="Its opening read is this near the target")
    yearly_aq_least_months: Count = Field(
        6, description="Or else this long before the closing read"
    )
    longstop_years: Count = Field(4, description="And no longer before a seasonal normal review")

    large_charge_aq: Count = Field(
        732_000, description="Rates follow a power function from this AQ"
    )
    interruptible_aq: Count = Field(5_860_000, description="Interruptible supply is above this AQ")
    shared_meter_aq: Count = Field(58_600_000, description="A meter point is shared above this AQ")
    interruption_free_days: int = Field(15, ge=1, description="Days a year that earn no credit")
    interruption_contract_days: Count = Field(
        45, description="Most days in a gas year, but for a TNI"
    )
    ratchet_years: Weight = Field(
        Decimal(2), description="Provisional: years of capacity charged on a ratchet"
    )
    ratchet_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        (10, 11, 12, 1, 2, 3, 4, 5), description="Provisional: the months in which it is charged"
    )

    vat_percent: Percent = Field(Decimal(20), description="On electricity distribution charges")
    reactive_threshold_percent: int = Field(
        33, ge=0, le=100, description="Reactive power is free up to this share of active"
    )
    late_interest_percent: Percent = Field(
        Decimal(8), description="Over base rate, on a late payment"
    )
    late_fees_gbp: tuple[Count, Count, Count] = Field(
        (40, 70, 100), description="For a late debt, by its size"
    )
    late_fee_limits_gbp: tuple[Count, Count] = Field(
        (1000, 10_000), description="Each larger fee starts at this debt"
    )

    daily_target_percent: Percent = Field(Decimal("97.5"), description="Read target, Classes 1, 2")
    class_3_target_percent: Percent = Field(Decimal(90), description="Read target, Class 3")
    monthly_target_percent: Percent = Field(Decimal(90), description="Class 4, read monthly")
    smaller_annual_target_percent: Percent = Field(Decimal(70), description="Smaller annual points")
    larger_annual_target_percent: Percent = Field(Decimal(90), description="Larger annual points")
