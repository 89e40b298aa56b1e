"""Invoices each supplier for last month's distribution charges, and corrects earlier months."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from gateway.jobs.context import Job
from gateway.jobs.invoicing import days_due
from gateway.models.clock import Day
from gateway.models.duos import Aggregate, DuosLine, Metering
from gateway.rules.calendar import add_months, month_start
from gateway.rules.duos.aggregated import aggregated
from gateway.rules.duos.schedules import NoTariffError, Schedules
from gateway.rules.duos.site_specific import Bill, SiteBiller
from gateway.store import duos, invoices
from gateway.store.dated import rows_of
from gateway.writers.duos_invoices import Invoice

_SITES_AT_ONCE = 100
_MOST_SHOWN = 3


def run(job: Job) -> None:
    connection = job.connection
    job.counts.update(invoices=0)
    _, days = days_due(job, "duos")
    sites: dict[str, list[Metering]] = defaultdict(list)
    for terms in duos.terms_of(connection).values():
        for row in terms:
            sites[row.connection].append(row)
    # A gateway with no electricity business must not start its invoicing.
    if not days or not (sites or rows_of(connection, Aggregate, last=days[-1])):
        return
    schedules = duos.open_schedules(connection)
    owed: dict[str, Invoice] = defaultdict(Invoice)
    for month in (*duos.take_stale_months(connection), *sorted(set(map(month_start, days)))):
        own = range(month, add_months(month, 1))
        due = Counter(line for line in _month(job, own, sites, schedules, owed) if line.quantity)
        billed = duos.standing(connection, month)
        lines = [("REVERSAL", x._replace(quantity=-x.quantity)) for x in (billed - due).elements()]
        lines += (
            ("CHARGE" if month in days else "ADJUSTMENT", x) for x in (due - billed).elements()
        )
        duos.put_lines(connection, month, days[-1], lines)
        for line_type, line in lines:
            owed[line.supplier].lines.append((line_type, line))
    problems = [problem for supplier in sorted(owed) for problem in owed[supplier].problems]
    if problems and not any(invoice.lines for invoice in owed.values()):
        raise NoTariffError(f"nothing was invoiced. {'; '.join(_shown(problems))}")
    totals = []
    for supplier, invoice in sorted(owed.items()):
        if invoice.lines or invoice.problems:
            totals += invoice.totals(supplier, days[-1])
            job.post.attach(
                supplier,
                *invoice.workbook(supplier, days, job.day, job.book.parameters.vat_percent),
            )
            job.counts.update(invoices=1, lines=len(invoice.lines))
    invoices.issue(connection, "duos", days, totals, job.book.file_id)
    job.problems.extend(_shown(problems))


def _shown(problems: list[str]) -> list[str]:
    more = len(problems) - _MOST_SHOWN
    return problems[:_MOST_SHOWN] + [f"and {more:,} more problems"] * (more > 0)


def _month(
    job: Job,
    days: range,
    sites: dict[str, list[Metering]],
    schedules: Schedules,
    owed: dict[str, Invoice],
) -> Iterator[DuosLine]:
    biller = SiteBiller(schedules, job.book.parameters.reactive_threshold_percent)
    names = sorted(sites)
    for at in range(0, len(names), _SITES_AT_ONCE):
        job.progress(at / len(names))
        batch = names[at : at + _SITES_AT_ONCE]
        held = duos.held(job.connection, {row.mpan for name in batch for row in sites[name]}, days)
        for name in batch:
            bill = biller.bill(sites[name], days, held)
            _note(bill, name, days.start, owed)
            yield from bill.lines
    for row in rows_of(job.connection, Aggregate, None, days[0], days[-1]):
        try:
            lines, defaulted = aggregated(row, schedules)
        except NoTariffError as error:
            owed[row.supplier].problems.append(f"LLFC {row.llfc}: {error}")
        else:
            owed[row.supplier].notes.update(dict.fromkeys(filter(None, [defaulted])))
            yield from lines


def _note(bill: Bill, site: str, month: Day, owed: dict[str, Invoice]) -> None:
    for supplier, problem in (*bill.faults, *bill.gaps):
        owed[supplier].problems.append(problem)
    for supplier, note in bill.notes:
        owed[supplier].notes[note] = None
    for supplier, *volume in bill.volumes:
        owed[supplier].volumes.append((site, month, *volume))
