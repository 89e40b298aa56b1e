"""Nominates tomorrow's gas day in each LDZ whose demand is loaded."""

from gateway.jobs.balancing import Throughput, publish, stop
from gateway.jobs.context import Job
from gateway.models.balancing import BalanceDay, Group
from gateway.models.clock import Day
from gateway.models.reference import LdzDemand, Nomination
from gateway.models.register import SupplyPoint
from gateway.rules.demand.method import MissingError
from gateway.rules.demand.models import forecast
from gateway.rules.estimates import metered_energy
from gateway.store import balancing, dated


def run(job: Job) -> None:
    job.counts.update(ldz_days=0)
    book, connection, day = job.book, job.connection, job.day + 1
    days, back = range(day, day + 1), book.parameters.nomination_default_days
    ldzs = sorted(
        ldz for ldz, first in dated.first_days(connection, LdzDemand).items() if first <= day
    )
    if not ldzs:
        return
    given = dated.rows_of(connection, Nomination, None, day, day)
    by_point = {(row.shipper, row.mprn): row.energy * 1000 for row in given}

    def nominated(point: SupplyPoint, _: range) -> dict[Day, int]:
        terms = point.terms_on(day)
        wh = by_point.get((terms.shipper, terms.mprn))
        if wh is None:
            wh = metered_energy(point, range(day - back, day - back + 1), book).get(day - back)
        return {day: terms.aq * 1000 // 365 if wh is None else wh}

    throughput = Throughput(job, days, nominated, back + book.parameters.estimate_lookback_days)
    for row in given:
        groups, own = throughput.metered[row.ldz, day], Group(row.shipper, "DMA", 2)
        if not row.mprn and own in groups:
            groups[own] = row.energy * 1000
    held = {row.ldz: row for row in balancing.days_of(connection, "nomination", days)}
    for ldz in ldzs:
        history = dated.rows_of(connection, LdzDemand, [ldz], last=day)
        try:
            demand, shrinkage, _ = forecast(day, history, book.demand.weather(ldz), book.parameters)
            found = throughput.balance(ldz, day, demand, shrinkage)
        except MissingError as error:
            stop(job, ldz, day, error)
            continue
        if found:
            result = BalanceDay(
                "nomination", day, ldz, "nominated", demand, shrinkage, book.file_id
            )
            publish(job, result, found, held.get(ldz))
