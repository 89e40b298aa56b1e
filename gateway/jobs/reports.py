"""Mails a report as an encrypted workbook, or not at all."""

from collections.abc import Mapping, Sequence

from gateway.errors import GatewayError
from gateway.jobs.context import Job
from gateway.models.clock import Day, as_date
from gateway.store import notices
from gateway.writers.items import Items
from gateway.writers.workbooks import Sheet, encrypted, workbook


def mail_report(
    job: Job,
    partner: str,
    name: str,
    subject: str,
    columns: Sequence[str],
    rows: Mapping[tuple[str, Day], Sequence[Items]],
) -> None:
    """Rows under a key that has been sent are left out. Those of a stopped report stay unsent."""
    job.counts.update(reports=0, rows=0)
    keyed = {(f"{name} {about}", day): found for (about, day), found in rows.items()}
    if not (keys := notices.unsent_keys(job.connection, "report", keyed)):
        return
    try:
        password = job.settings.report_password(partner)
    except GatewayError as error:
        job.problems.append(f"{name} was not sent: {error}")
        return
    cells = [[row.get(column) for column in columns] for key in keys for row in keyed[key]]
    content = encrypted(workbook([Sheet("Report", columns, cells)], as_date(job.day)), password)
    job.post.attach(partner, name, content, subject=f"{subject}, {as_date(job.day)}")
    notices.mark_sent(job.connection, "report", keys, job.book.file_id)
    job.counts.update(reports=1, rows=len(cells))
