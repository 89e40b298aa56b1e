"""The calendar jobs, and when each is due. Each is a module with `run(job)` or `plan(job)`."""

from calendar import SATURDAY, day_name
from dataclasses import dataclass
from datetime import date, time


@dataclass(frozen=True, kw_only=True)
class CalendarJob:
    """A job's module, what it does, and when the service runs it: by default, every day."""

    module: str  # named, not imported, as some are slow to import
    purpose: str
    at: time  # on the UK clock, unless gateway.toml says otherwise
    day_of_month: int | None = None
    weekday: int | None = None
    is_central: bool = True  # it is the centre's work, and does not run in a shipper's home
    waits_for_files: bool = True  # a partner's file could change what it does

    def is_due_on(self, day: date) -> bool:
        return self.day_of_month in (None, day.day) and self.weekday in (None, day.weekday())

    @property
    def days(self) -> str:
        """The days on which it is due, in words."""
        if self.day_of_month:
            return f"Day {self.day_of_month} of the month"
        return "Daily" if self.weekday is None else f"Each {day_name[self.weekday]}"


JOBS = {
    "estimate-reads": CalendarJob(
        module="gateway.jobs.estimate_reads",
        purpose="Estimates each unread Class 1 and 2 gas day",
        at=time(11),
    ),
    "transfers": CalendarJob(
        module="gateway.jobs.transfers",
        purpose="Sends the files of a change of shipper, and estimates a missing transfer read",
        at=time(11, 30),
    ),
    "must-reads": CalendarJob(
        module="gateway.jobs.must_reads",
        purpose="Asks the networks to read meters that have gone unread too long",
        at=time(6),
    ),
    "check-reads": CalendarJob(
        module="gateway.jobs.check_reads",
        purpose="Sends reminders of the check reads that are due",
        at=time(6),
    ),
    "read-performance": CalendarJob(
        module="gateway.jobs.read_performance",
        purpose="Sends each shipper its read performance for the month before",
        at=time(6),
        day_of_month=26,  # by then, the last month's Class 4 reads are past their deadline
    ),
    "nominate": CalendarJob(
        module="gateway.demand.jobs.nominate",
        purpose="Shares tomorrow's forecast demand among the shippers",
        at=time(13),
    ),
    "allocate": CalendarJob(
        module="gateway.demand.jobs.allocate",
        purpose="Shares the gas of each open day among the shippers",
        at=time(13),
    ),
    "aq": CalendarJob(
        module="gateway.demand.jobs.aq",
        purpose="Revises annual quantities, and tells the shippers",
        at=time(2),
        day_of_month=11,
    ),
    "gas-invoice": CalendarJob(
        module="gateway.gas_charges.invoice_job",
        purpose="Invoices each shipper for the month before",
        at=time(15),
        day_of_month=7,  # by then the month's last day has closed out
    ),
    "duos-invoice": CalendarJob(
        module="gateway.duos.invoice_job",
        purpose="Invoices each electricity supplier for the month before",
        at=time(15),
        day_of_month=12,  # suppliers have five working days in which to send a month's data
    ),
    "switch-report": CalendarJob(
        module="gateway.jobs.switch_report",
        purpose="Mails the changes of shipper and supplier on a project's members",
        at=time(7),
        waits_for_files=False,
    ),
    "meter-mismatch-report": CalendarJob(
        module="gateway.jobs.meter_mismatch_report",
        purpose="Mails the meters that do not match their point's project",
        at=time(7),
        weekday=SATURDAY,
    ),
    "retention": CalendarJob(
        module="gateway.jobs.retention",
        purpose="Deletes archived, refused and failed files past their ages",
        at=time(3, 30),
        is_central=False,
        waits_for_files=False,
    ),
}
