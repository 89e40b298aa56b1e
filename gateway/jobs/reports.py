"""Sends a report as a workbook. One that is mailed goes encrypted, or not at all."""

from collections.abc import Mapping, Sequence

from gateway.errors import GatewayError
from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.models.clock import Day, as_date
from gateway.store.operations import notices
from gateway.tabular.workbook_writer import Sheet, encrypted, workbook
from gateway.writers.items import Items


def send_report(
    job: Job,
    partner: str,
    name: str,
    subject: str,
    columns: Sequence[str],
    rows: Mapping[tuple[str, Day], Sequence[Items]],
) -> None:
    """Sends the rows whose keys have not been sent before.

    If a password is missing, the job records a problem and the rows wait for its next run.
    """
    job.counts.update(reports=0, rows=0)
    keyed = {(f"{name} {about}", day): found for (about, day), found in rows.items()}
    if not (keys := notices.unsent_keys(job.connection, "report", keyed)):
        return
    try:
        password = job.settings.report_password(partner)
    except GatewayError as error:
        job.problems.append(f"{name} was not sent: {error}")
        return
    with isolated(job, name):
        cells = [[row.get(column) for column in columns] for key in keys for row in keyed[key]]
        content = workbook([Sheet("Report", columns, cells)], as_date(job.day))
        if password is not None:
            content = encrypted(content, password)
        job.outbound.attach(partner, name, content, subject=f"{subject}, {as_date(job.day)}")
        notices.mark_sent(job.connection, "report", keys, job.rule_context.file_id)
        job.counts.update(reports=1, rows=len(cells))
