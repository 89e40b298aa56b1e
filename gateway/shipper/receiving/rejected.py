"""The event `submission.rejected`: one for each answer, however many it rejects."""

from gateway.home.events import MOST_LISTED, file_reference, queue_event
from gateway.models.clock import as_date
from gateway.processor.context import Intake
from gateway.shipper.receiving import queries
from gateway.store.operations import audit


def queue_rejected_submissions(intake: Intake) -> None:
    """Queues the event, if the centre's file has rejected any live submission."""
    # Every rejection leaves a finding with a code, so most files need no query.
    if intake.settings.events is None or not intake.findings.codes:
        return
    answer = audit.by_id(intake.connection, intake.rule_context.file_id)
    count, first = queries.rejected_by(intake.connection, answer.id, most=MOST_LISTED)
    if not count:
        return
    listed = [
        {
            "mprn": row.mprn,
            "file_type": row.file_type,
            "date": as_date(row.day) if row.day else None,
            "code": row.code,
            "explanation": row.explanation,
            "source_file_id": row.file_id,
            "source_line": row.line,
        }
        for row in first
    ]
    data = {"file": file_reference(answer), "count": count, "submissions": listed}
    queue_event(intake.connection, intake.settings, "submission.rejected", data, answer.recorded_at)
