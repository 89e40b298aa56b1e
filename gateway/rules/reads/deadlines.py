"""By when a read must be sent, and when the lack of one calls for a must read."""

from gateway.codes import Code
from gateway.config.parameters import Parameters
from gateway.models.clock import EARLIEST, Day, as_date
from gateway.models.register import ON_SITE_ROLES, Registration, SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules.calendar import add_months, month_start
from gateway.rules.context import RuleContext


def earliest_in_time(supply_class: int, context: RuleContext) -> Day:
    """The oldest read date that can still be sent."""
    parameters = context.parameters
    if supply_class == 4:
        return context.today - parameters.class_4_deadline_days
    if supply_class == 3:
        return month_start(context.today - parameters.class_3_deadline_days)
    return context.gas_day - parameters.close_out_days


def check_deadline(day: Day, supply_class: int, context: RuleContext) -> None:
    """Raises RejectedError if it is too late to send a read of this day."""
    if day >= earliest_in_time(supply_class, context):
        return
    parameters = context.parameters
    if supply_class == 4:
        due = f"by {as_date(day + parameters.class_4_deadline_days)}"
    elif supply_class == 3:
        month_end = add_months(month_start(day), 1) - 1
        due = f"by {as_date(month_end + parameters.class_3_deadline_days)}"
    else:
        due = f"by the end of gas day {as_date(day + parameters.close_out_days)}"
    raise RejectedError(
        Code.READ_TOO_LATE,
        f"a read of {as_date(day)} was due {due}, and came on {as_date(context.today)}",
    )


def must_read_due(point: SupplyPoint, terms: Registration, day: Day, parameters: Parameters) -> Day:
    """When a must read falls due, going by the last actual read before a day.

    The point needs its reads back to that one. Class 1 has no must reads.
    """
    actual = (
        read.day for read in reversed(point.reads) if read.type == "actual" and read.day < day
    )
    months = must_read_months(parameters, annual=terms.read_frequency == "annual")
    return add_months(next(actual, point.registrations[0].start), months)


def must_read_months(parameters: Parameters, *, annual: bool) -> int:
    """How many months without an actual read call for a must read."""
    return parameters.annual_must_read_months if annual else parameters.must_read_months


def check_read_due(point: SupplyPoint, terms: Registration, parameters: Parameters) -> Day:
    """When a meter with derived reads is next to be checked. The point needs its last check."""
    on_site = [read.day for read in point.reads if read.role in ON_SITE_ROLES]
    checked = max(*on_site, *(check.day for check in point.check_reads), EARLIEST)
    months = check_read_months(parameters, annual=terms.read_frequency == "annual")
    return add_months(checked, months)


def check_read_months(parameters: Parameters, *, annual: bool) -> int:
    """How many months may pass between check reads."""
    return parameters.annual_check_read_months if annual else parameters.check_read_months
