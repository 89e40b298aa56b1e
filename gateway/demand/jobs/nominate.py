"""Nominates tomorrow's gas day in each LDZ whose demand is loaded."""

from collections import Counter

from gateway.demand.jobs.balancing import Loads, Throughput, publish, report_stopped
from gateway.demand.queries import balancing
from gateway.demand.rules.models import forecast
from gateway.jobs.context import Job
from gateway.jobs.isolation import ITEM_ERRORS
from gateway.jobs.one_view import from_one_view, writing_on
from gateway.jobs.ranges import Commit, Work
from gateway.models.balancing import BalanceDay, Group
from gateway.models.clock import Day, Days, as_date, days_from
from gateway.models.reference import LdzDemand, Nomination
from gateway.models.register import SupplyPoint
from gateway.rules.history.limits import MOST_NOMINATED
from gateway.rules.metering.metered_days import has_meter_on
from gateway.rules.reads.estimates import metered_energy
from gateway.store import dated


def plan(job: Job) -> Work:
    """Shares each LDZ's forecast among its shippers, using their own nominations where given."""
    return from_one_view(_sum_loads)


def _sum_loads(job: Job) -> Commit:
    loads = Loads(job, days_from(job.day + 1, job.day + 2) if _ldzs(job) else None)
    return lambda connection: _nominate(writing_on(job, connection), loads)


def _ldzs(job: Job) -> list[str]:
    firsts = dated.first_days(job.connection, LdzDemand)
    return sorted(ldz for ldz, first in firsts.items() if first <= job.day + 1)


def _nominate(job: Job, loads: Loads) -> None:
    job.counts.update(ldz_days=0)
    rule_context, connection, day = job.rule_context, job.connection, job.day + 1
    days, back = days_from(day, day + 1), rule_context.parameters.nomination_default_days
    if not (ldzs := _ldzs(job)):
        return
    given = _within_limit(job, dated.rows_of(connection, Nomination, None, day, day))
    by_point = {(row.shipper, row.mprn): row.energy * 1000 for row in given}

    def nominated(point: SupplyPoint, _: Days) -> dict[Day, int]:
        terms = point.terms_on(day)
        wh = by_point.get((terms.shipper, terms.mprn))
        if wh is None:
            if not has_meter_on(point, day):
                return {}
            wh = metered_energy(point, days_from(day - back, day - back + 1), rule_context).get(
                day - back
            )
        return {day: terms.aq * 1000 // 365 if wh is None else wh}

    throughput = Throughput(
        job, days, loads, nominated, back + rule_context.parameters.estimate_lookback_days
    )
    for row in given:
        groups, own = throughput.metered[row.ldz, day], Group(row.shipper, "DMA", 2)
        if not row.mprn and own in groups:
            groups[own] = row.energy * 1000
    held = {row.ldz: row for row in balancing.days_of(connection, "nomination", days)}
    for ldz in ldzs:
        history = dated.rows_of(connection, LdzDemand, [ldz], last=day)
        try:
            expected = forecast(
                day, history, rule_context.demand.weather(ldz), rule_context.parameters
            )
            found = throughput.balance(ldz, day, expected.demand, expected.shrinkage)
            if found.shares or ldz in held:
                result = BalanceDay(
                    kind="nomination",
                    day=day,
                    ldz=ldz,
                    state="nominated",
                    demand=expected.demand,
                    shrinkage=expected.shrinkage,
                    file_id=rule_context.file_id,
                )
                publish(job, result, found, held.get(ldz))
        except ITEM_ERRORS as error:
            report_stopped(job, ldz, day, error)


def _within_limit(job: Job, given: list[Nomination]) -> list[Nomination]:
    """Reports and drops a shipper's nominations for an LDZ if their sum is above the limit.

    A DMN is refused for that, but a store from an earlier release may hold them.
    """
    totals: Counter[tuple[str, str]] = Counter()
    for row in given:
        totals[row.shipper, row.ldz] += row.energy
    job.problems.extend(
        f"{shipper}'s nominations for {ldz} on {as_date(job.day + 1)} are not used: they come to "
        f"{total:,} kWh, and the most is {MOST_NOMINATED:,}"
        for (shipper, ldz), total in sorted(totals.items())
        if total > MOST_NOMINATED
    )
    return [row for row in given if totals[row.shipper, row.ldz] <= MOST_NOMINATED]
