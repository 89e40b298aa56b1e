"""The SQL for what one of the centre's answers has settled."""

from sqlalchemy import Connection, func, select

from gateway.shipper.sending.submissions import SubmissionRow
from gateway.store.tables import submissions


def rejected_by(
    connection: Connection, answer_file_id: int, *, most: int
) -> tuple[int, list[SubmissionRow]]:
    """How many live submissions an answer has rejected, and the first of them."""
    chosen = {"state": "rejected", "answer_file_id": answer_file_id, "environment": "PN"}
    count = connection.scalar(select(func.count()).select_from(submissions).filter_by(**chosen))
    # "+ 0" stops the planner from walking every submission in the order of its key.
    order = submissions.c.file_id + 0, submissions.c.line
    first = select(submissions).filter_by(**chosen).order_by(*order).limit(most)
    return count or 0, list(map(SubmissionRow._make, connection.execute(first)))
