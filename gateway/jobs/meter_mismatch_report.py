"""Reports hydrogen projects' members that lack a hydrogen meter, and non-members that have one."""

from collections import defaultdict

from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.jobs.reports import mail_report
from gateway.models.clock import as_date
from gateway.rules.metering.meter_models import MeterModels
from gateway.store import projects, reference
from gateway.store.spans import memberships_by_point
from gateway.writers.items import Items, in_place
from gateway.writers.project_reports import NETWORK_MISMATCH, SHIPPER_MISMATCH, report_row

_COLUMNS = {"SHP": SHIPPER_MISMATCH, "NET": NETWORK_MISMATCH}

# A report's recipient, its project's short name, and whether it is a shipper's or a network's.
Reports = dict[tuple[str, str, str], list[Items]]


def run(job: Job) -> None:
    """Mails each shipper and network its mismatches, at most once a week."""
    job.counts.update(reports=0, rows=0)
    monday = job.day - as_date(job.day).weekday()
    for (partner, project, role), rows in sorted(_mismatches(job).items()):
        name = f"{partner}_{project}_{role}_METER_MISMATCH_WKY.xlsx"
        subject = f"{project} meter mismatches"
        mail_report(job, partner, name, subject, _COLUMNS[role], {("week", monday): rows})


def _mismatches(job: Job) -> Reports:
    settings, day = job.settings, job.day
    names = {key: p.short_name or key for key, p in settings.projects.items() if p.hydrogen}
    models = MeterModels(reference.meter_models(job.connection))
    held = memberships_by_point(job.connection)
    reports: Reports = defaultdict(list)
    for register in projects.members_and_hydrogen_meters(job.connection, day) if names else ():
        job.progress(0)
        for mprn, point in register.points.items():
            if (terms := point.registration_on(day)) is None:
                continue
            with isolated(job, f"MPRN {mprn}"):
                joined = [m for m in held.get(mprn, ()) if m.project in names and m.start <= day]
                last = joined[-1] if joined else None
                name = names[last.project] if last else next(iter(names.values()))
                active = last is not None and settings.project(last.project).is_active(as_date(day))
                days_left = last.until - day if last and active else 0
                meter = in_place(point.meters, day)
                if meter and models.is_hydrogen(meter):
                    if days_left <= 0:
                        row = report_row(
                            point, day, last, "Unexpected Hydrogen Meter Installed", settings
                        )
                        reports[terms.shipper, name, "SHP"].append(row)
                elif days_left > 1:  # on its last day a member's meter is changed back
                    row = report_row(
                        point, day, last, "Un-expected non-Hydrogen meter installed", settings
                    )
                    reports[terms.shipper, name, "SHP"].append(row)
                    reason = f"non-Hydrogen meter installed at a {name} project MPRN"
                    if network := settings.network_of(point.site.network):
                        reports[network, name, "NET"].append(
                            row | {"REASON_FOR_NOTIFICATION": reason}
                        )
                    else:
                        job.counts["with_no_network_partner"] += 1
    return reports
