"""Tells the new shipper of each change of shipper or supplier on a project member."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.jobs.reports import send_report
from gateway.models.clock import Day, as_date
from gateway.models.register import Registration, SupplyPoint
from gateway.store import projects
from gateway.store.spans import memberships_by_point
from gateway.writers.items import Items
from gateway.writers.project_reports import SWITCH, report_row

_REASON = "Supplier / Shipper Change on MPRN"


def run(job: Job) -> None:
    """Mails each shipper the switches that it has not yet been told of."""
    job.counts.update(reports=0, rows=0)
    held = memberships_by_point(job.connection)
    rows: dict[str, dict[tuple[str, Day], list[Items]]] = defaultdict(dict)
    for register in projects.members(job.connection, job.day):
        job.progress(0)
        for mprn, point in register.points.items():
            with isolated(job, f"MPRN {mprn}"):
                for party, terms in _switches(point, job.day):
                    day = terms.start
                    member = next((m for m in held[mprn] if m.start <= day < m.until), None)
                    if member and job.settings.project(member.project).is_active(as_date(day)):
                        row = report_row(point, day, member, _REASON, job.settings)
                        rows[terms.shipper][f"{mprn} {party}", day] = [row]
    for shipper, own in sorted(rows.items()):
        name = f"{shipper}_PROJECT_SHP_SUP_CHG_REP_DWY.xlsx"
        send_report(job, shipper, name, "Project shipper and supplier changes", SWITCH, own)


def _switches(point: SupplyPoint, before: Day) -> Iterator[tuple[str, Registration]]:
    for old, new in pairwise(point.registrations):
        moved = new.shipper != old.shipper
        if moved and new.start < before:
            yield "shipper", new
        # A transfer that names a supplier where none was known may well have kept the same one.
        if new.supplier != old.supplier and new.start < before and (old.supplier or not moved):
            yield "supplier", new
