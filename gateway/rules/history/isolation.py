"""A withdrawn point has no meter, so no gas is measured on a day that is no shipper's."""

from gateway.codes import Code
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules.registration.terms import withdrawals, withdraws


def check_isolated_while_withdrawn(point: SupplyPoint, today: Day) -> None:
    """Raises RejectedError if a meter is fitted when a withdrawal takes effect, or during it."""
    if not any(change.kind == "withdrawal" for change in point.amendments):
        return
    # One that a coming transfer would overtake counts too, since that may yet be cancelled.
    present = point.terms_on(today)
    to_come = [a for a in point.amendments if a.day > today and withdraws(a, present)]
    for withdrawal in (*withdrawals(point), *to_come):
        day = withdrawal.day
        until = next((t.start for t in point.registrations if t.start >= day), FOREVER)
        for meter in point.meters:
            if meter.installed < until and meter.removed >= day:
                raise RejectedError(
                    Code.WITHDRAWN_WITH_METER,
                    f"the withdrawal from {as_date(day)} would leave meter {meter.serial} "
                    "fitted with no shipper",
                )
