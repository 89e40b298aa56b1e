"""Sends each shipper a workbook of its reads in the month before the job's, against the targets."""

from collections import defaultdict
from decimal import Decimal

from gateway.config.parameters import Parameters
from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.jobs.one_view import from_one_view, marking_sent
from gateway.jobs.ranges import Commit, Work
from gateway.models.clock import Day, as_date, days_from
from gateway.models.units import unscaled
from gateway.rules.calendar import add_months, month_start
from gateway.store import performance
from gateway.store.operations import notices
from gateway.store.performance import Achieved
from gateway.tabular.workbook_writer import Sheet, workbook

_KIND = "read-performance"
_FIGURES = ("Expected", "Read", "Achieved %", "Target %", "Met")

# A measure's name and target, and what was expected and read under it.
Totals = dict[tuple[str, Decimal], list[int]]


def plan(job: Job) -> Work:
    """Sends each shipper its workbook, once for each month."""
    return from_one_view(_send_workbooks)


def _send_workbooks(job: Job) -> Commit:
    parameters, connection = job.rule_context.parameters, job.connection
    last = month_start(job.day) - 1
    first, small = month_start(last), parameters.smaller_aq_limit
    months: dict[str, Totals] = defaultdict(dict)
    days: dict[str, dict[Day, Totals]] = defaultdict(lambda: defaultdict(dict))
    for day in days_from(first, last + 1):
        job.progress((day - first) / 32)
        for row in performance.on_day(connection, day, small):
            _add(months[row.shipper], row, parameters)
            _add(days[row.shipper][day], row, parameters)
    for row in performance.in_period(connection, last, first, add_months(last + 1, -12), small):
        _add(months[row.shipper], row, parameters)
    shippers = [(shipper, first) for shipper in sorted(months)]
    sent = []
    for shipper, _ in notices.unsent_keys(connection, _KIND, shippers):
        with isolated(job, f"{shipper}'s workbook"):
            daily = [(as_date(day), *row) for day, of in days[shipper].items() for row in _rows(of)]
            sheets = [Sheet("Month", ("Measure", *_FIGURES), _rows(months[shipper]))]
            sheets += [Sheet("Days", ("Gas day", "Measure", *_FIGURES), daily)] if daily else []
            name = f"{shipper}_READ_PERFORMANCE_{as_date(first):%Y%m}.xlsx"
            job.outbound.attach(shipper, name, workbook(sheets, as_date(job.day)))
            sent.append((shipper, first))
    job.counts.update(workbooks=len(sent))
    return marking_sent(job, _KIND, sent)


def _add(totals: Totals, row: Achieved, parameters: Parameters) -> None:
    figures = totals.setdefault(_measure(row, parameters), [0, 0])
    figures[0] += row.expected
    figures[1] += row.read


def _measure(row: Achieved, parameters: Parameters) -> tuple[str, Decimal]:
    size = "larger" if row.larger else "smaller"
    if row.supply_class < 3:
        return f"Class {row.supply_class}, read each day", parameters.daily_target_percent
    if row.supply_class == 3:
        return f"Class 3 {size}, read in the month", parameters.class_3_target_percent
    if not row.annual:
        return "Class 4 monthly, read in the month", parameters.monthly_target_percent
    targets = parameters.smaller_annual_target_percent, parameters.larger_annual_target_percent
    return f"Class 4 {size} annual, read in 12 months", targets[row.larger]


def _rows(totals: Totals) -> list[tuple[object, ...]]:
    """The percentage is cut, not rounded, so that a miss never shows as the target."""
    return [
        (
            name,
            expected,
            read,
            unscaled(10_000 * read // expected, 2),
            target,
            "NY"[100 * read >= target * expected],
        )
        for (name, target), (expected, read) in sorted(totals.items())
    ]
