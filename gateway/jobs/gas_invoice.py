"""Invoices each shipper for last month, with the corrections to earlier months."""

from collections import Counter, defaultdict

from gateway.errors import GatewayError
from gateway.jobs.context import Job
from gateway.jobs.gas_invoice_batch import invoicer
from gateway.jobs.invoicing import days_due
from gateway.models.clock import Day, as_date
from gateway.rules.charges.pricing import CHARGES
from gateway.store import invoices, stale
from gateway.store.charges import open_pricer
from gateway.store.invoices import Total
from gateway.store.register import SPAN_SIZE, count_points, spans_of_points
from gateway.store.workers import shared
from gateway.writers.invoices import summary

_MOST_FAULTS = 10


def run(job: Job) -> None:
    connection = job.connection
    job.counts.update(invoices=0)
    before, days = days_due(job, "gas")
    if not days or (job.scheduled and not open_pricer(connection, job.book).tariffs.are_loaded):
        return
    sums: dict[tuple[str, ...], list[int]] = defaultdict(lambda: [0, 0, 0])
    faults: dict[str, list[int]] = {}
    zoneless: Counter[str] = Counter()
    unallocated: dict[str, tuple[Day, str]] = {}
    points = count_points(connection)
    arguments = job.settings, job.post.catalogue, job.day, before.start, days
    for done, found in enumerate(
        shared(connection, invoicer, arguments, spans_of_points(connection), points)
    ):
        job.progress(min(done * SPAN_SIZE / (points + 1), 0.99))
        for cause, mprn in found["faults"]:
            faults.setdefault(cause, [mprn, 0])[1] += 1
        invoices.put_billed(connection, found["billed"])
        for shipper, file_type, text in found["texts"]:
            job.post.to(shipper, file_type).add_encoded([text])
        for key, figures in found["totals"].items():
            sums[key] = [a + b for a, b in zip(sums[key], figures, strict=True)]
        zoneless.update(found["zoneless"])
        for ldz, category, day in found["unallocated"]:
            unallocated[ldz] = min(unallocated.get(ldz, (day, category)), (day, category))
    if faults:
        raise GatewayError(_refusal(faults))
    job.problems.extend(
        f"LDZ {ldz} has days with no allocation, the first being {as_date(day)} for category "
        f"{category}. Their commodity goes on a later invoice, once `gateway job allocate` has "
        "covered them or a read has come"
        for ldz, (day, category) in sorted(unallocated.items())
    )
    totals = [Total._make(("gas", days[-1], *key, *sums[key])) for key in sorted(sums)]
    invoices.issue(connection, "gas", days, totals, job.book.file_id)
    stale.clear(connection)
    _send(job, days, totals, zoneless)


def _refusal(faults: dict[str, list[int]]) -> str:
    causes = [
        f"MPRN {mprn}{f' and {count - 1:,} more' if count > 1 else ''}: {cause}"
        for cause, (mprn, count) in list(faults.items())[:_MOST_FAULTS]
    ]
    return f"nothing was invoiced. {'; '.join(causes)}"


def _send(job: Job, days: range, totals: list[Total], zoneless: Counter[str]) -> None:
    for shipper in sorted({total.partner for total in totals}):
        notes = list(job.problems)
        if count := zoneless[shipper]:
            notes.append(f"Supply points with no exit zone, and so no exit capacity: {count:,}")
        own = [total for total in totals if total.partner == shipper]
        job.post.to(shipper, "ASP")  # both files always go, so that an empty one is not a lost one
        job.post.to(shipper, "AML")
        job.post.attach(shipper, *summary("gas", shipper, own, CHARGES, days, job.day, notes))
        job.counts.update(invoices=1, lines=sum(total.lines for total in own))
    if zoneless:
        job.counts["points_with_no_exit_zone"] = zoneless.total()
