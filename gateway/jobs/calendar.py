"""The calendar jobs, and when each is due. Each is a module with a function `run(job)`."""

from calendar import SATURDAY
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time


def _daily(day: date) -> bool:
    return True


@dataclass(frozen=True)
class CalendarJob:
    """A job's module, and when the service runs it."""

    module: str  # named, not imported, as some are slow to import
    at: time  # on the UK clock, unless gateway.toml says otherwise
    is_due_on: Callable[[date], bool] = _daily
    is_central: bool = True  # it is the centre's work, and does not run in a shipper's home
    waits_for_files: bool = True  # a partner's file could change what it does


JOBS = {
    "estimate-reads": CalendarJob("gateway.jobs.estimate_reads", time(11)),
    "transfers": CalendarJob("gateway.jobs.transfers", time(11, 30)),
    "must-reads": CalendarJob("gateway.jobs.must_reads", time(6)),
    "check-reads": CalendarJob("gateway.jobs.check_reads", time(6)),
    # By the 26th, the last month's Class 4 reads are past their deadline.
    "read-performance": CalendarJob(
        "gateway.jobs.read_performance", time(6), lambda day: day.day == 26
    ),
    "nominate": CalendarJob("gateway.demand.jobs.nominate", time(13)),
    "allocate": CalendarJob("gateway.demand.jobs.allocate", time(13)),
    "aq": CalendarJob("gateway.demand.jobs.aq", time(2), lambda day: day.day == 11),
    # By then the month's last day has closed out.
    "gas-invoice": CalendarJob(
        "gateway.gas_charges.invoice_job", time(15), lambda day: day.day == 7
    ),
    # Suppliers have five working days in which to send a month's data.
    "duos-invoice": CalendarJob("gateway.duos.invoice_job", time(15), lambda day: day.day == 12),
    "switch-report": CalendarJob("gateway.jobs.switch_report", time(7), waits_for_files=False),
    "meter-mismatch-report": CalendarJob(
        "gateway.jobs.meter_mismatch_report", time(7), lambda day: day.weekday() == SATURDAY
    ),
    "retention": CalendarJob(
        "gateway.jobs.retention", time(3, 30), is_central=False, waits_for_files=False
    ),
}
