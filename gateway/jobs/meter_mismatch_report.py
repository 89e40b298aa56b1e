"""Reports hydrogen projects' members that lack a hydrogen meter, and non-members that have one."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gateway.config.settings import Settings
from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.jobs.reports import send_report
from gateway.models.clock import Day, as_date
from gateway.models.register import Membership, SupplyPoint
from gateway.rules.metering.meter_models import MeterModels
from gateway.store import projects, reference
from gateway.store.spans import memberships_by_point
from gateway.writers.items import Items, in_place
from gateway.writers.project_reports import NETWORK_MISMATCH, SHIPPER_MISMATCH, report_row

_COLUMNS = {"SHP": SHIPPER_MISMATCH, "NET": NETWORK_MISMATCH}

# A report's recipient, its project's short name, and whether it is a shipper's or a network's.
Reports = dict[tuple[str, str, str], list[Items]]


class Mismatch(NamedTuple):
    """A supply point with the wrong kind of meter."""

    project: str  # the indicator of its last hydrogen project, or else of the first configured
    membership: Membership | None
    has_hydrogen_meter: bool

    @property
    def reason(self) -> str:
        """The change pack's words for it."""
        if self.has_hydrogen_meter:
            return "Unexpected Hydrogen Meter Installed"
        return "Un-expected non-Hydrogen meter installed"


def mismatch_of(
    point: SupplyPoint,
    memberships: Sequence[Membership],
    models: MeterModels,
    settings: Settings,
    day: Day,
) -> Mismatch | None:
    """How a registered point's meter disagrees with its memberships on a day, if it does."""
    trials = [key for key, project in settings.projects.items() if project.hydrogen]
    if not trials or point.registration_on(day) is None:
        return None
    joined = [m for m in memberships if m.project in trials and m.start <= day]
    last = joined[-1] if joined else None
    project = last.project if last else trials[0]
    days_left = (
        last.until - day if last and settings.project(project).is_active(as_date(day)) else 0
    )
    meter = in_place(point.meters, day)
    is_hydrogen = meter is not None and models.is_hydrogen(meter)
    # On its last day a member's meter is changed back, so either kind will do.
    is_wrong = days_left <= 0 if is_hydrogen else days_left > 1
    found = Mismatch(project=project, membership=last, has_hydrogen_meter=is_hydrogen)
    return found if is_wrong else None


def run(job: Job) -> None:
    """Mails each shipper and network its mismatches, at most once a week."""
    job.counts.update(reports=0, rows=0)
    monday = job.day - as_date(job.day).weekday()
    for (partner, project, role), rows in sorted(_mismatches(job).items()):
        name = f"{partner}_{project}_{role}_METER_MISMATCH_WKY.xlsx"
        subject = f"{project} meter mismatches"
        send_report(job, partner, name, subject, _COLUMNS[role], {("week", monday): rows})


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
                found = mismatch_of(point, held.get(mprn, ()), models, settings, day)
                if found is None:
                    continue
                name = names[found.project]
                row = report_row(point, day, found.membership, found.reason, settings)
                reports[terms.shipper, name, "SHP"].append(row)
                if found.has_hydrogen_meter:
                    continue
                reason = f"non-Hydrogen meter installed at a {name} project MPRN"
                if network := settings.network_of(point.site.network):
                    reports[network, name, "NET"].append(row | {"REASON_FOR_NOTIFICATION": reason})
                else:
                    job.counts["with_no_network_partner"] += 1
    return reports
