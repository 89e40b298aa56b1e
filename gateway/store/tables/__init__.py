"""The schema. A change here needs a migration; a test holds the two together.

Days are date ordinals and quantities are scaled integers (models/units.py), so the same
queries give the same exact values on SQLite and PostgreSQL.
"""

from gateway.store.tables.batches import periods, revisions, wanted
from gateway.store.tables.columns import metadata, twin
from gateway.store.tables.electricity import (
    duos_aggregated,
    duos_lines,
    duos_schedules,
    duos_sites,
    duos_stale,
    half_hours,
)
from gateway.store.tables.operations import (
    actions,
    alerts,
    counters,
    files,
    findings,
    generations,
    job_runs,
    links,
    notices,
    outbox,
    rejection_counts,
    schedule,
    turns,
)
from gateway.store.tables.reference import (
    calorific_values,
    charging_terms,
    demand_factors,
    entry_flows,
    exit_zones,
    gas_rates,
    interruptions,
    ldz_demand,
    load_factors,
    meter_models,
    seasonal_reviews,
    weather,
    winter_bands,
)
from gateway.store.tables.register import (
    adjustments,
    amendments,
    converters,
    memberships,
    meters,
    ratchets,
    reads,
    registrations,
    sites,
    sub_meters,
    transfers,
)
from gateway.store.tables.settlement import (
    allocated_profiles,
    balance_days,
    billed,
    invoice_runs,
    invoice_totals,
    nominations,
    shares,
    stale,
)

__all__ = [
    "actions",
    "adjustments",
    "alerts",
    "allocated_profiles",
    "amendments",
    "balance_days",
    "billed",
    "calorific_values",
    "charging_terms",
    "converters",
    "counters",
    "demand_factors",
    "duos_aggregated",
    "duos_lines",
    "duos_schedules",
    "duos_sites",
    "duos_stale",
    "entry_flows",
    "exit_zones",
    "files",
    "findings",
    "gas_rates",
    "generations",
    "half_hours",
    "interruptions",
    "invoice_runs",
    "invoice_totals",
    "job_runs",
    "ldz_demand",
    "links",
    "load_factors",
    "memberships",
    "metadata",
    "meter_models",
    "meters",
    "nominations",
    "notices",
    "outbox",
    "periods",
    "ratchets",
    "reads",
    "registrations",
    "rejection_counts",
    "revisions",
    "schedule",
    "seasonal_reviews",
    "shares",
    "sites",
    "stale",
    "sub_meters",
    "superseded",
    "transfers",
    "turns",
    "wanted",
    "weather",
    "winter_bands",
]

superseded = {
    table.name: twin(table)
    for table in (
        *(sites, registrations, amendments, transfers, ratchets, meters, converters, reads),
        *(sub_meters, memberships, calorific_values, entry_flows, meter_models),
        *(demand_factors, weather, ldz_demand, load_factors, winter_bands, seasonal_reviews),
        *(nominations, gas_rates, exit_zones, charging_terms, interruptions),
        *(duos_aggregated, duos_schedules, duos_sites, half_hours),
    )
}
