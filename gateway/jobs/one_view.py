"""How a job that reads the whole register, but writes little, leaves the store free meanwhile."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.jobs.ranges import Commit, Work
from gateway.models.clock import Day
from gateway.store.database import Connection
from gateway.store.operations import notices
from gateway.store.rule_context import open_rule_context
from gateway.writers.outbound import OutboundRecord

_WHOLE_REGISTER = 2**31 - 1  # points to a range


def from_one_view(read: Callable[[Job], Commit | None]) -> Work:
    """Work that is all done by `read`, on a view of the store, while files pass.

    `read` may count, send and raise, and returns what the run's last transaction must write.
    That must hold good whatever has changed since the view: such a change comes after the job.
    """
    return Work(save=lambda *_: None, conclude=lambda job, _: read(job), size=_WHOLE_REGISTER)


def writing_on(job: Job, connection: Connection) -> Job:
    """The job in its last transaction, with the reference data as it stands there."""
    context = open_rule_context(connection, job.settings, job.day, job.rule_context.file_id)
    return replace(job, connection=connection, rule_context=context)


def send_unsent(
    job: Job, kind: str, wanted: Mapping[tuple[str, Day], OutboundRecord]
) -> list[notices.Key]:
    """Sends the notices not sent before, and returns their keys. Each begins with its MPRN."""
    sent = []
    for subject, day in notices.unsent_keys(job.connection, kind, wanted):
        with isolated(job, f"MPRN {subject}"):
            job.outbound.add(wanted[subject, day])
            sent.append((subject, day))
    return sent


def marking_sent(job: Job, kind: str, keys: list[notices.Key]) -> Commit:
    """Records the notices as sent. Only their own job sends them, and it has one run at a time."""
    return lambda connection: notices.mark_sent(connection, kind, keys, job.rule_context.file_id)
