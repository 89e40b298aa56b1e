"""Allocates each gas day that is still open, from yesterday back to the one that closes out."""

from functools import partial

from gateway.jobs.balancing import Throughput, publish, stop
from gateway.jobs.context import Job
from gateway.models.balancing import BalanceDay, State
from gateway.models.clock import Day
from gateway.models.reference import LdzDemand
from gateway.rules.demand.method import MissingError
from gateway.rules.estimates import metered_energy
from gateway.store import balancing, dated


def run(job: Job) -> None:
    job.counts.update(ldz_days=0)
    parameters, connection, file_id = job.book.parameters, job.connection, job.book.file_id
    closing = job.day - parameters.close_out_days
    days = range(closing - 1, job.day)
    held = {
        (d.ldz, d.day): d for d in balancing.days_of(connection, "allocation", days, or_open=True)
    }
    wanted = _open_days(job, held, closing)
    first = min((day for _, day in wanted), default=job.day)
    loaded = {row[:2]: row for row in dated.rows_of(connection, LdzDemand, None, first, job.day)}
    ready = {key: row for key in wanted if (row := loaded.get(key)) and row.demand is not None}
    for ldz, day in sorted(wanted - ready.keys()):
        balancing.put_day(
            connection, BalanceDay("allocation", day, ldz, "waiting", None, None, file_id)
        )
        job.counts["awaiting_demand"] += 1
    if not ready:
        return
    span = range(min(day for _, day in ready), max(day for _, day in ready) + 1)
    metering = partial(metered_energy, book=job.book)
    throughput = Throughput(job, span, metering, parameters.estimate_lookback_days)
    for (ldz, day), (_, _, demand, shrinkage, *_) in sorted(ready.items()):
        assert demand is not None
        state: State = "final" if day <= closing else "provisional"
        result = BalanceDay("allocation", day, ldz, state, demand, shrinkage, file_id)
        try:
            found = throughput.balance(ldz, day, demand, shrinkage)
        except MissingError as error:
            stop(job, ldz, day, error)
            if (ldz, day) not in held:
                balancing.put_day(connection, result._replace(state="waiting"))
        else:
            if found:
                publish(job, result, found, held.get((ldz, day)))
            else:
                balancing.put_day(connection, result)


def _open_days(
    job: Job, held: dict[tuple[str, Day], BalanceDay], closing: Day
) -> set[tuple[str, Day]]:
    """An LDZ takes part from the first day for which its demand is loaded."""
    wanted = {
        (ldz, day)
        for ldz, first in dated.first_days(job.connection, LdzDemand).items()
        for day in range(max(first, closing), job.day)
    }
    for key, day in held.items():
        # Reads may come until the end of the close-out day, which is after that day's run.
        if day.state != "final" or (
            day.day == closing - 1 and balancing.has_late_read(job.connection, day)
        ):
            wanted.add(key)
        else:
            wanted.discard(key)
    return wanted
