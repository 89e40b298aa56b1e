"""Brings the energy of entry points that are excluded from the CV into the LDZ's balance."""

from gateway.jobs.context import Job
from gateway.models.clock import Day, as_date
from gateway.models.reference import EntryFlow
from gateway.models.units import divide
from gateway.rules.metering.fwacv import energy_of
from gateway.store import dated


def excluded_kwh(job: Job, ldz: str, day: Day) -> int:
    """The kWh to add to a day's loaded demand. The job's counts show them, and any missing flow."""
    if job.settings.parameters_on(as_date(day)).excluded_entry_energy == "included":
        return 0
    latest = {
        flow.entry_point: flow for flow in dated.rows_of(job.connection, EntryFlow, [ldz], last=day)
    }
    excluded = [flow for flow in latest.values() if flow.excluded]
    of_day = [flow for flow in excluded if flow.day == day]
    if lacking := len(excluded) - len(of_day):
        job.counts["excluded_entry_flows_missing"] += lacking
    if kwh := divide(energy_of(of_day), 1000):
        job.counts["excluded_entry_kwh_added"] += kwh
    return kwh
