"""By when a read must be sent, and when the lack of one calls for a must read."""

from gateway.config.parameters import Parameters
from gateway.models.clock import Day, as_date
from gateway.models.register import ON_SITE_ROLES, Registration, SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules.calendar import add_months, month_start
from gateway.rules.rulebook import Rulebook


def earliest_in_time(supply_class: int, book: Rulebook) -> Day:
    """The oldest read date that can still be sent."""
    parameters = book.parameters
    if supply_class == 4:
        return book.today - parameters.class_4_deadline_days
    if supply_class == 3:
        return month_start(book.today - parameters.class_3_deadline_days)
    return book.gas_day - parameters.close_out_days


def check_deadline(day: Day, supply_class: int, book: Rulebook) -> None:
    if day >= earliest_in_time(supply_class, book):
        return
    parameters = book.parameters
    if supply_class == 4:
        due = f"by {as_date(day + parameters.class_4_deadline_days)}"
    elif supply_class == 3:
        month_end = add_months(month_start(day), 1) - 1
        due = f"by {as_date(month_end + parameters.class_3_deadline_days)}"
    else:
        due = f"by the end of gas day {as_date(day + parameters.close_out_days)}"
    raise RejectedError(
        "MRE00489", f"a read of {as_date(day)} was due {due}, and came on {as_date(book.today)}"
    )


def must_read_due(point: SupplyPoint, terms: Registration, day: Day, parameters: Parameters) -> Day:
    """When a must read falls due, going by the last actual read before a day.

    The point needs its reads back to that one. Class 1 has no must reads.
    """
    actual = (
        read.day for read in reversed(point.reads) if read.type == "actual" and read.day < day
    )
    annual = terms.read_frequency == "annual"
    months = parameters.annual_must_read_months if annual else parameters.must_read_months
    return add_months(next(actual, point.registrations[0].start), months)


def check_read_due(point: SupplyPoint, terms: Registration, parameters: Parameters) -> Day:
    """When a meter with derived reads is next to be checked. The point needs its last check."""
    checked = max(read.day for read in point.reads if read.role in ON_SITE_ROLES)
    annual = terms.read_frequency == "annual"
    return add_months(
        checked, parameters.annual_check_read_months if annual else parameters.check_read_months
    )
