"""What the two markets' invoices share."""

from gateway.errors import GatewayError
from gateway.jobs.context import Job
from gateway.models.clock import as_date
from gateway.rules.calendar import add_months, month_start
from gateway.store import invoices


def days_due(job: Job, kind: invoices.Kind) -> tuple[range, range]:
    """The days invoiced so far, and those since then that are before the job's month."""
    until = month_start(job.day)
    before = invoices.invoiced_days(job.connection, kind) or range(*[add_months(until, -1)] * 2)
    if until <= before.start:
        raise GatewayError(
            f"invoicing began with {as_date(before.start):%B %Y}, and cannot go back"
        )
    return before, range(before.stop, until)
