"""Keeps a fault in one point, partner, LDZ or site from stopping the rest of a job."""

from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from copy import copy

from gateway.errors import GatewayError
from gateway.jobs.context import Job
from gateway.models.clock import Day
from gateway.models.register import SupplyPoint
from gateway.store.register import Register, has_changed
from gateway.writers.history_notifications import history_notices
from gateway.writers.outbound import OutboundRecord

# What one item's data can cause. A failure of the store or the machine stops the whole job.
ITEM_ERRORS: tuple[type[Exception], ...] = (
    GatewayError,
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    StopIteration,
    TypeError,
    ValueError,
)
MOST_NAMED = 100


def cause_of(error: Exception) -> str:
    """An error as an operator reads it."""
    return str(error) if isinstance(error, GatewayError | OSError) else f"unexpected {error!r}"


def report(job: Job, item: str, cause: str) -> None:
    """Counts an item that the job left alone, and names it if it is among the first."""
    job.counts["left_unchanged"] += 1
    if job.counts["left_unchanged"] <= MOST_NAMED:
        job.problems.append(f"{item} is left unchanged: {cause}")


@contextmanager
def isolated(
    job: Job, item: str, errors: tuple[type[Exception], ...] = ITEM_ERRORS
) -> Iterator[None]:
    """If the block raises, undoes its counting, reports the item, and lets the job go on.

    The block must store and send nothing until its last step that can fail.
    """
    counts = dict(job.counts)
    try:
        yield
    except errors as error:
        job.counts.clear()
        job.counts.update(counts)
        report(job, item, cause_of(error))


def change_points(
    job: Job,
    register: Register,
    change: Callable[[SupplyPoint], Iterable[OutboundRecord] | None],
    rejected_days: Container[tuple[int, Day]] = (),
) -> set[int]:
    """Changes each point, saves the batch, and sends its notices and what `change` returns.

    Returns the MPRNs of the points that raised. Those are neither changed nor notified.
    """
    context, left = job.rule_context, set(register.points)
    for mprn, point in register.points.items():
        job.progress(0)
        with isolated(job, f"MPRN {mprn}"):
            draft = copy(point)
            records = list(change(draft) or ())
            if has_changed(point, draft):
                records += history_notices(
                    point, draft, context, sender=None, rejected_days=rejected_days
                )
            job.outbound.add(*records)
            register.points[mprn] = draft
            left.remove(mprn)
    register.save(context.file_id)
    return left
