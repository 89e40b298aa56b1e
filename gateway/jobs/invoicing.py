"""What the two markets' invoices share."""

from gateway.errors import GatewayError
from gateway.jobs.context import Job
from gateway.models.clock import Days, as_date, days_from
from gateway.rules.calendar import add_months, month_start
from gateway.store import invoices


def days_due(job: Job, kind: invoices.Kind) -> tuple[Days, Days]:
    """The days invoiced so far, and those since then that are before the job's month."""
    until = month_start(job.day)
    last_month = add_months(until, -1)  # where the first invoice begins
    before = invoices.invoiced_days(job.connection, kind) or days_from(last_month, last_month)
    if until <= before.start:
        raise GatewayError(
            f"invoicing began with {as_date(before.start):%B %Y}, and cannot go back"
        )
    return before, days_from(before.stop, until)
