"""Invoices each shipper for last month, with the corrections to earlier months."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

from gateway.errors import GatewayError
from gateway.gas_charges.invoice_batch import Invoiced, LeftOut, invoicer, tied_points
from gateway.gas_charges.invoice_lines import TOTAL
from gateway.gas_charges.queries import open_pricer
from gateway.gas_charges.rules.pricing import CHARGES
from gateway.jobs.context import Job
from gateway.jobs.invoicing import days_due
from gateway.jobs.ranges import Commit, Facts, Findings, Portion, Work
from gateway.models.clock import Day, Days, as_date
from gateway.models.units import Pence
from gateway.rules.calendar import month_start
from gateway.store import invoices, stale
from gateway.store.database import Connection
from gateway.store.engine.bulk import Span
from gateway.store.invoices import Total
from gateway.writers.invoices import summary

_MOST_CAUSES = 10
_MOST_NAMED = 100


def plan(job: Job) -> Work | None:
    """The invoices that are due. A point that fails is left for the next invoice."""
    job.counts.update(invoices=0)
    before, days = days_due(job, "gas")
    if not days or (
        job.scheduled and not open_pricer(job.connection, job.rule_context).tariffs.are_loaded
    ):
        return None
    return Work(
        calculator=invoicer,
        arguments=(job.settings, job.outbound.catalogue, job.day, before.start, days),
        save=_save,
        conclude=partial(_conclude, days),
        tied=tied_points,
        last_day=days[-1],
    )


def check_may_give_up(connection: Connection, open_day: Day, new_day: Day) -> None:
    """Refuses to drop the first invoice for a later month's, as invoicing cannot go back to it."""
    has_invoiced = invoices.invoiced_days(connection, "gas")
    if month_start(open_day) < month_start(new_day) and not has_invoiced:
        raise GatewayError(
            f"the first invoice, as of {as_date(open_day)}, is half done, and its month would "
            f"never be billed. `gateway job gas-invoice --date {as_date(open_day)}` finishes it, "
            "and `gateway dismiss gas-invoice` gives it up"
        )


def tidy(connection: Connection, origin: int, span: Span) -> None:
    """Forgets the changes that the invoice has dealt with."""
    stale.clear(connection, origin, span)


def _save(job: Job, portion: Portion, found: Invoiced) -> Findings:
    invoices.put_billed(job.connection, portion.spans, found.billed)
    return found.findings


def _conclude(days: Days, job: Job, ranges: Iterator[Facts]) -> Commit:
    """Totals the ranges and writes the summaries. Returns what issues the invoices."""
    sums: dict[tuple[str, ...], list[int]] = defaultdict(lambda: [0, 0, 0])
    left_out: list[LeftOut] = []
    zoneless: Counter[str] = Counter()
    unallocated: dict[str, tuple[Day, str]] = {}
    for facts in ranges:
        left_out += (LeftOut(*point) for _, point in facts.pop("left_out", ()))
        zoneless.update(shipper for _, shipper in facts.pop("zoneless", ()))
        for _, (ldz, category, day) in facts.pop("unallocated", ()):
            unallocated[ldz] = min(unallocated.get(ldz, (day, category)), (day, category))
        for name, amounts in facts.items():
            key = tuple(name.removeprefix(TOTAL).split(","))
            quantities, costs = zip(*(amount for _, amount in amounts), strict=True)
            figures = len(amounts), sum(quantities), sum(costs)
            sums[key] = [a + b for a, b in zip(sums[key], figures, strict=True)]
    if left_out and not sums:
        raise GatewayError(_refusal(left_out))
    gaps = [
        f"LDZ {ldz} has days with no allocation, the first being {as_date(day)} for category "
        f"{category}. Their commodity goes on a later invoice, once `gateway job allocate` has "
        "covered them or a read has come"
        for ldz, (day, category) in sorted(unallocated.items())
    ]
    job.notes.extend(gaps)
    job.problems.extend(_problems(left_out))
    totals = [
        Total(
            kind="gas",
            last=days[-1],
            partner=shipper,
            network=network,
            charge=charge,
            line_type=line_type,
            lines=lines,
            quantity=quantity,
            pence=Pence(pence),
        )
        for (shipper, network, charge, line_type), (lines, quantity, pence) in sorted(sums.items())
    ]
    _send(job, days, totals, gaps, _own_notes(zoneless, left_out))
    if zoneless:
        job.counts["points_with_no_exit_zone"] = zoneless.total()
    if left_out:
        job.counts["points_left_out"] = len(left_out)

    def issue(connection: Connection) -> None:
        invoices.issue(connection, "gas", days, totals, job.rule_context.file_id)
        stale.leave_for_next_invoice(connection, ((point.mprn, point.since) for point in left_out))

    return issue


def _refusal(left_out: list[LeftOut]) -> str:
    by_cause: dict[str, list[int]] = defaultdict(list)
    for mprn, cause, _, _ in left_out:
        by_cause[cause].append(mprn)
    causes = [
        f"MPRN {first}{f' and {len(more):,} more' if more else ''}: {cause}"
        for cause, (first, *more) in list(by_cause.items())[:_MOST_CAUSES]
    ]
    return f"nothing was invoiced. {'; '.join(causes)}"


def _problems(left_out: list[LeftOut]) -> Iterator[str]:
    for mprn, cause, _, _ in left_out[:_MOST_NAMED]:
        yield f"MPRN {mprn} is left for the next invoice: {cause}"
    if more := len(left_out[_MOST_NAMED:]):
        yield f"{more:,} more points are left too. Their shippers' workbooks name them"


def _own_notes(zoneless: Counter[str], left_out: list[LeftOut]) -> dict[str, list[str]]:
    """Each shipper's notes on its own points. They omit causes, which may quote others' figures."""
    notes: dict[str, list[str]] = defaultdict(list)
    for shipper, count in zoneless.items():
        notes[shipper].append(
            f"Supply points with no exit zone, and so no exit capacity: {count:,}"
        )
    for mprn, _, _, shippers in left_out:
        for shipper in shippers:
            notes[shipper].append(f"MPRN {mprn} is left out. A later invoice will have its charges")
    return notes


def _send(
    job: Job, days: Days, totals: list[Total], for_all: list[str], for_each: dict[str, list[str]]
) -> None:
    for shipper in sorted({total.partner for total in totals} | for_each.keys()):
        notes = [*for_all, *for_each.get(shipper, ())]
        own = [total for total in totals if total.partner == shipper]
        # Both files are sent even if empty, so that a shipper can tell when one is lost.
        job.outbound.to(shipper, "ASP")
        job.outbound.to(shipper, "AML")
        job.outbound.attach(shipper, *summary("gas", shipper, own, CHARGES, days, job.day, notes))
        job.counts.update(invoices=1, lines=sum(total.lines for total in own))
