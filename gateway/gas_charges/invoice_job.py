"""Invoices each shipper for last month, with the corrections to earlier months."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from gateway.errors import GatewayError
from gateway.gas_charges.invoice_batch import InvoicedSpan, LeftOut, invoicer
from gateway.gas_charges.queries import open_pricer
from gateway.gas_charges.rules.pricing import CHARGES
from gateway.jobs.context import Job
from gateway.jobs.invoicing import days_due
from gateway.models.clock import Day, Days, as_date
from gateway.models.units import Pence
from gateway.store import invoices, stale
from gateway.store.engine.pool import shared
from gateway.store.invoices import Total
from gateway.store.register import SPAN_SIZE, count_points, spans_of_points
from gateway.writers.invoices import summary

_MOST_CAUSES = 10
_MOST_NAMED = 100


def run(job: Job) -> None:
    """Issues the invoices that are due. A point that fails is left for the next invoice."""
    connection = job.connection
    job.counts.update(invoices=0)
    before, days = days_due(job, "gas")
    if not days or (
        job.scheduled and not open_pricer(connection, job.rule_context).tariffs.are_loaded
    ):
        return
    sums: dict[tuple[str, ...], list[int]] = defaultdict(lambda: [0, 0, 0])
    left_out: list[LeftOut] = []
    zoneless: Counter[str] = Counter()
    unallocated: dict[str, tuple[Day, str]] = {}
    points = count_points(connection)
    arguments = job.settings, job.outbound.catalogue, job.day, before.start, days
    results: Iterator[InvoicedSpan] = shared(
        connection, invoicer, arguments, spans_of_points(connection), points
    )
    for done, found in enumerate(results):
        job.progress(min(done * SPAN_SIZE / (points + 1), 0.99))
        left_out += found["left_out"]
        invoices.put_billed(connection, found["billed"])
        for shipper, file_type, text in found["texts"]:
            job.outbound.to(shipper, file_type).add_encoded([text])
        for key, figures in found["totals"].items():
            sums[key] = [a + b for a, b in zip(sums[key], figures, strict=True)]
        zoneless.update(found["zoneless"])
        for ldz, category, day in found["unallocated"]:
            unallocated[ldz] = min(unallocated.get(ldz, (day, category)), (day, category))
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
    invoices.issue(connection, "gas", days, totals, job.rule_context.file_id)
    stale.clear(connection)
    stale.note_days(connection, ((mprn, since) for mprn, _, since, _ in left_out))
    _send(job, days, totals, gaps, _own_notes(zoneless, left_out))
    if zoneless:
        job.counts["points_with_no_exit_zone"] = zoneless.total()
    if left_out:
        job.counts["points_left_out"] = len(left_out)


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
