"""Allocates each gas day up to yesterday that is still open, or that no run has covered."""

from functools import partial

from gateway.demand.jobs.balancing import Throughput, publish, report_stopped
from gateway.demand.jobs.entry_energy import excluded_kwh
from gateway.demand.queries import balancing
from gateway.jobs.context import Job
from gateway.jobs.isolation import ITEM_ERRORS
from gateway.models.balancing import BalanceDay, State
from gateway.models.clock import EARLIEST, Day, days_from
from gateway.models.reference import LdzDemand
from gateway.rules.reads.estimates import metered_energy
from gateway.store import dated


def run(job: Job) -> None:
    """Allocates the open days. A day whose demand is not loaded is stored as waiting."""
    job.counts.update(ldz_days=0)
    connection, parameters = job.connection, job.rule_context.parameters
    file_id = job.rule_context.file_id
    closing = job.day - parameters.close_out_days
    stored = balancing.days_of(connection, "allocation", days_from(EARLIEST, job.day))
    held = {(day.ldz, day.day): day for day in stored}
    wanted = _open_days(job, held, closing)
    first = min((day for _, day in wanted), default=job.day)
    loaded = {
        (row.ldz, row.day): row
        for row in dated.rows_of(connection, LdzDemand, None, first, job.day)
    }
    ready = {key: row for key in wanted if (row := loaded.get(key)) and row.demand is not None}
    for ldz, day in sorted(wanted - ready.keys()):
        balancing.put_day(
            connection,
            BalanceDay(
                kind="allocation",
                day=day,
                ldz=ldz,
                state="waiting",
                demand=None,
                shrinkage=None,
                file_id=file_id,
            ),
        )
        job.counts["awaiting_demand"] += 1
    if not ready:
        return
    span = days_from(min(day for _, day in ready), max(day for _, day in ready) + 1)
    metering = partial(metered_energy, context=job.rule_context)
    throughput = Throughput(job, span, metering, parameters.estimate_lookback_days)
    for (ldz, day), row in sorted(ready.items()):
        demand, shrinkage = row.demand, row.shrinkage
        assert demand is not None
        state: State = "final" if day <= closing else "provisional"
        result = BalanceDay(
            kind="allocation",
            day=day,
            ldz=ldz,
            state=state,
            demand=demand,
            shrinkage=shrinkage,
            file_id=file_id,
        )
        try:
            demand += excluded_kwh(job, ldz, day)
            result = result._replace(demand=demand)
            found = throughput.balance(ldz, day, demand, shrinkage)
            publish(job, result, found, held.get((ldz, day)))
        except ITEM_ERRORS as error:
            report_stopped(job, ldz, day, error)
            if (ldz, day) not in held:
                balancing.put_day(connection, result._replace(state="waiting"))


def _open_days(
    job: Job, held: dict[tuple[str, Day], BalanceDay], closing: Day
) -> set[tuple[str, Day]]:
    """Each LDZ and day to allocate. `held` is in order of day.

    An LDZ's first run goes back no further than `closing`: older demand is loaded for forecasts.
    """
    began = {day.ldz: day.day for day in reversed(held.values())}
    wanted = {
        (ldz, day)
        for ldz, first in dated.first_days(job.connection, LdzDemand).items()
        for day in days_from(max(first, min(began.get(ldz, closing), closing)), job.day)
    }
    wanted = (wanted | held.keys()) - {key for key, day in held.items() if day.state == "final"}
    # Reads may come until the end of the close-out day, which is after that day's run.
    last_closed = {d.ldz: d for d in held.values() if d.state == "final" and d.day < closing}
    days_allowed = job.rule_context.parameters.close_out_days + 1
    return wanted | {
        (day.ldz, day.day)
        for day in last_closed.values()
        if balancing.has_late_read(job.connection, day, day.day + days_allowed)
    }
