"""Invoices each supplier for last month's distribution charges, and corrects earlier months."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

import structlog

from gateway.duos import queries as duos
from gateway.duos.invoice_workbook import Invoice
from gateway.duos.rules.aggregated import aggregated
from gateway.duos.rules.schedules import NoTariffError, Schedules
from gateway.duos.rules.site_specific import Bill, SiteBiller
from gateway.jobs.context import Job
from gateway.jobs.invoicing import days_due
from gateway.jobs.isolation import ITEM_ERRORS, cause_of, isolated
from gateway.models.clock import Day, Days, days_from
from gateway.models.duos import Aggregate, DuosLine, Metering
from gateway.rules.calendar import add_months, month_start
from gateway.store import invoices
from gateway.store.dated import rows_of

log = structlog.get_logger()

_SITES_AT_ONCE = 100
_MOST_SHOWN = 3


@dataclass
class _LeftAlone:
    """What raised in a month. It stays as it was billed, and the next invoice tries it again."""

    sites: set[str] = field(default_factory=set)
    suppliers: set[str] = field(default_factory=set)  # as to their aggregated data


def run(job: Job) -> None:
    """Bills each month that is due or has changed, less what was billed for it before."""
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
    months = dict.fromkeys([*duos.take_stale_months(connection), *sorted(map(month_start, days))])
    by_month = {month: _changes(job, month, days, sites, schedules, owed) for month in months}
    for line_type, line in chain.from_iterable(by_month.values()):
        owed[line.supplier].lines.append((line_type, line))
    problems = [problem for supplier in sorted(owed) for problem in owed[supplier].problems]
    if problems and not any(invoice.lines for invoice in owed.values()):
        raise NoTariffError(f"nothing was invoiced. {'; '.join(_shown(problems))}")
    totals, invoiced = [], set()
    for supplier, invoice in sorted(owed.items()):
        if invoice.lines or invoice.problems:
            with isolated(job, f"{supplier}'s invoice"):
                own = invoice.totals(supplier, days[-1])
                vat = job.rule_context.parameters.vat_percent
                job.outbound.attach(supplier, *invoice.workbook(supplier, days, job.day, vat))
                totals += own
                invoiced.add(supplier)
                job.counts.update(invoices=1, lines=len(invoice.lines))
    for month, lines in by_month.items():
        sent = [(line_type, line) for line_type, line in lines if line.supplier in invoiced]
        duos.put_lines(connection, month, days[-1], sent)
        if len(sent) < len(lines):
            duos.mark_stale_month(connection, month)
    invoices.issue(connection, "duos", days, totals, job.rule_context.file_id)
    gaps = {gap for invoice in owed.values() for gap in invoice.gaps}
    job.notes.extend(_shown([problem for problem in problems if problem in gaps]))
    # A mismatch was billed in full, so it does not make the run incomplete.
    for warning in _shown([warning for own in owed.values() for warning in own.mismatches]):
        log.warning("duos.mismatch", detail=warning)
    job.problems.extend(_shown([problem for problem in problems if problem not in gaps]))


def _changes(
    job: Job,
    month: Day,
    invoice_days: Days,
    sites: dict[str, list[Metering]],
    schedules: Schedules,
    owed: dict[str, Invoice],
) -> list[tuple[str, DuosLine]]:
    """The lines, each with its type, that bring what was billed for a month to what is due."""
    days, left = days_from(month, add_months(month, 1)), _LeftAlone()
    due = Counter(x for x in _lines_due(job, days, sites, schedules, owed, left) if x.quantity)
    billed = duos.billed_lines(job.connection, month)
    lines = [("REVERSAL", x._replace(quantity=-x.quantity)) for x in (billed - due).elements()]
    added = "CHARGE" if month in invoice_days else "ADJUSTMENT"
    lines += ((added, line) for line in (due - billed).elements())
    if left.sites or left.suppliers:
        duos.mark_stale_month(job.connection, month)
    return [
        (line_type, line)
        for line_type, line in lines
        if line.site not in left.sites
        and (line.site in sites or line.supplier not in left.suppliers)
    ]


def _shown(problems: list[str]) -> list[str]:
    more = len(problems) - _MOST_SHOWN
    return problems[:_MOST_SHOWN] + [f"and {more:,} more problems"] * (more > 0)


def _lines_due(
    job: Job,
    days: Days,
    sites: dict[str, list[Metering]],
    schedules: Schedules,
    owed: dict[str, Invoice],
    left: _LeftAlone,
) -> Iterator[DuosLine]:
    """Yields a month's lines, and adds its problems, notes and volumes to `owed`."""
    biller = SiteBiller(
        schedules=schedules, reactive_percent=job.rule_context.parameters.reactive_threshold_percent
    )
    names = sorted(sites)
    for at in range(0, len(names), _SITES_AT_ONCE):
        job.progress(at / len(names))
        batch = names[at : at + _SITES_AT_ONCE]
        held = duos.stored_half_hours(
            job.connection, {row.mpan for name in batch for row in sites[name]}, days
        )
        for name in batch:
            try:
                bill = biller.bill(sites[name], days, held)
            except ITEM_ERRORS as error:
                left.sites.add(name)
                suppliers = {
                    row.supplier
                    for row in sites[name]
                    if row.day < days.stop and row.until > days.start
                }
                fault = f"{name} is left for the next invoice: {cause_of(error)}"
                bill = Bill(faults=[(supplier, fault) for supplier in sorted(suppliers)])
            _add_remarks_and_volumes(bill, name, days.start, owed)
            yield from bill.lines
    for row in rows_of(job.connection, Aggregate, None, days[0], days[-1]):
        try:
            lines, defaulted = aggregated(row, schedules)
        except NoTariffError as error:
            owed[row.supplier].problems.append(f"LLFC {row.llfc}: {error}")
        except ITEM_ERRORS as error:
            left.suppliers.add(row.supplier)
            owed[row.supplier].problems.append(
                f"aggregated data is left for the next invoice: LLFC {row.llfc}: {cause_of(error)}"
            )
        else:
            owed[row.supplier].notes.update(dict.fromkeys(filter(None, [defaulted])))
            yield from lines


def _add_remarks_and_volumes(bill: Bill, site: str, month: Day, owed: dict[str, Invoice]) -> None:
    for supplier, problem in (*bill.faults, *bill.gaps):
        owed[supplier].problems.append(problem)
    for supplier, gap in bill.gaps:
        owed[supplier].gaps.add(gap)
    for supplier, warning in bill.mismatches:
        owed[supplier].mismatches[warning] = None
    for supplier, note in (*bill.notes, *bill.mismatches):
        owed[supplier].notes[note] = None
    for volume in bill.volumes:
        owed[volume.supplier].volumes.append((site, month, volume))
