"""Allocates each gas day up to yesterday that is still open, or that no run has covered."""

from functools import partial
from typing import NamedTuple

from gateway.demand.jobs.balancing import Loads, Throughput, publish, report_stopped
from gateway.demand.jobs.entry_energy import excluded_kwh
from gateway.demand.queries import balancing
from gateway.jobs.context import Job
from gateway.jobs.isolation import ITEM_ERRORS
from gateway.jobs.one_view import from_one_view, writing_on
from gateway.jobs.ranges import Commit, Work
from gateway.models.balancing import BalanceDay, State
from gateway.models.clock import EARLIEST, Day, Days, days_from
from gateway.models.reference import LdzDemand
from gateway.rules.reads.estimates import metered_energy
from gateway.store import dated


class _Due(NamedTuple):
    """Each is keyed by LDZ and day."""

    held: dict[tuple[str, Day], BalanceDay]
    ready: dict[tuple[str, Day], LdzDemand]
    waiting: set[tuple[str, Day]]  # for their demand

    @property
    def span(self) -> Days | None:
        days = [day for _, day in self.ready]
        return days_from(min(days), max(days) + 1) if days else None


def plan(job: Job) -> Work:
    """Allocates the open days. A day whose demand is not loaded is stored as waiting."""
    return from_one_view(_sum_loads)


def _sum_loads(job: Job) -> Commit:
    loads = Loads(job, _due(job).span)
    return lambda connection: _allocate(writing_on(job, connection), loads)


def _closing(job: Job) -> Day:
    return job.day - job.rule_context.parameters.close_out_days


def _due(job: Job) -> _Due:
    stored = balancing.days_of(job.connection, "allocation", days_from(EARLIEST, job.day))
    held = {(day.ldz, day.day): day for day in stored}
    wanted = _open_days(job, held, _closing(job))
    first = min((day for _, day in wanted), default=job.day)
    loaded = {
        (row.ldz, row.day): row
        for row in dated.rows_of(job.connection, LdzDemand, None, first, job.day)
    }
    ready = {key: row for key in wanted if (row := loaded.get(key)) and row.demand is not None}
    return _Due(held=held, ready=ready, waiting=wanted - ready.keys())


def _allocate(job: Job, loads: Loads) -> None:
    job.counts.update(ldz_days=0)
    connection, parameters = job.connection, job.rule_context.parameters
    file_id, closing, due = job.rule_context.file_id, _closing(job), _due(job)
    for ldz, day in sorted(due.waiting):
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
    if (span := due.span) is None:
        return
    metering = partial(metered_energy, context=job.rule_context)
    throughput = Throughput(job, span, loads, metering, parameters.estimate_lookback_days)
    for (ldz, day), row in sorted(due.ready.items()):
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
            publish(job, result, found, due.held.get((ldz, day)))
        except ITEM_ERRORS as error:
            report_stopped(job, ldz, day, error)
            if (ldz, day) not in due.held:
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
