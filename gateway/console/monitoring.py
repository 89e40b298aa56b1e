"""/metrics for Prometheus, /healthz and /healthz/service."""

import os
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator

from flask import Blueprint
from flask.typing import ResponseReturnValue
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from gateway.console.arguments import home
from gateway.home import Home
from gateway.service.health.heartbeat import read_workers
from gateway.service.health.status import KINDS, Survey, survey
from gateway.service.health.workers import ServiceState, service_state
from gateway.store.database import StoreError
from gateway.store.operations import job_runs

routes = Blueprint("monitoring", __name__)


def _gauge(name: str, text: str, label: str, values: Iterable[tuple[str, float]]) -> Metric:
    family = GaugeMetricFamily(f"gateway_{name}", text, labels=[label])
    for key, value in values:
        family.add_metric([key], value)
    return family


def _service() -> ServiceState:
    return service_state(read_workers(home().spool))


def _heartbeats(service: ServiceState) -> Iterator[Metric]:
    yield GaugeMetricFamily("gateway_workers_alive", "Workers at work", len(service.alive))
    seen = ((worker.name, worker.last_seen.timestamp()) for worker in service.workers)
    yield _gauge("worker_last_seen_timestamp_seconds", "When it was last at work", "worker", seen)
    if service.last_seen:
        yield GaugeMetricFamily(
            "gateway_service_last_seen_timestamp_seconds",
            "When any worker was last at work",
            service.last_seen.timestamp(),
        )
        yield GaugeMetricFamily(
            "gateway_service_stopped_cleanly",
            "Whether no worker is left, and the last one stopped cleanly",
            service.state == "stopped",
        )


def _arrears(found: Survey) -> Iterator[Metric]:
    yield GaugeMetricFamily("gateway_jobs_overdue", "Jobs that are overdue", len(found.overdue))
    queued = [("waiting", found.events.waiting.events), ("stopped", found.events.stopped.events)]
    yield _gauge("events_unposted", "Events that the receiver has not taken", "state", queued)
    for name, text, missing in (
        ("days_without_cv", "Gas days with no calorific value", found.missing.no_calorific_value),
        ("days_unallocated", "Gas days with no allocation", found.missing.unallocated),
    ):
        yield _gauge(name, text, "ldz", ((ldz, len(days)) for ldz, days in missing.items()))


class _GatewayCollector(Collector):
    """From the store and the spool, so they hold across restarts and workers."""

    def collect(self) -> Iterator[Metric]:
        health = _usable_parts(home())
        yield _gauge("up", "Whether each part can be used", "part", health.items())
        yield from _heartbeats(_service())  # these need no store
        if not all(health.values()):
            return
        found = survey(home())
        yield from _arrears(found)
        files = CounterMetricFamily("gateway_files", "Inbound files", labels=["partner", "state"])
        for labels, count in found.counts.items():
            files.add_metric(labels, count)
        yield files
        for key in ("waiting", "rejected", "undelivered"):
            counts = ((code, len(own[key])) for code, own in found.partners.items())
            yield _gauge(f"files_{key}", f"Files that are {key}", "partner", counts)
        kinds = Counter(condition.kind for condition in found.conditions)
        yield _gauge("conditions", "What needs attention", "kind", ((k, kinds[k]) for k in KINDS))
        runs = found.runs
        yield _gauge(
            "job_failed",
            "Whether its last run failed",
            "name",
            ((r.name, r.has_failed) for r in runs),
        )
        yield _gauge(
            "job_last_run_timestamp_seconds",
            "When it last ran",
            "name",
            ((r.name, r.ran_at.timestamp()) for r in runs),
        )
        yield GaugeMetricFamily(
            "gateway_spool_free_bytes",
            "Room on the spool's disk",
            shutil.disk_usage(home().spool.root).free,
        )


@routes.get("/metrics")
def metrics() -> ResponseReturnValue:
    registry = CollectorRegistry()
    registry.register(_GatewayCollector())
    return generate_latest(registry), {"Content-Type": CONTENT_TYPE_LATEST}


@routes.get("/healthz")
def health() -> ResponseReturnValue:
    parts = _usable_parts(home())
    return parts, 200 if all(parts.values()) else 503


@routes.get("/healthz/service")
def service_health() -> ResponseReturnValue:
    """Needs no log-in, so it names no host or process."""
    service = _service()
    alive = len(service.alive)
    return {"state": service.state, "workers_alive": alive}, 200 if alive else 503


def _usable_parts(home: Home) -> dict[str, bool]:
    """Whether the store can be read, and whether the spool can be written."""
    try:
        with home.database.reading() as connection:
            job_runs.done_through(connection)
    except StoreError:
        return {"store": False, "spool": _is_usable(home)}
    return {"store": True, "spool": _is_usable(home)}


def _is_usable(home: Home) -> bool:
    try:
        return (
            os.access(home.spool.staging, os.W_OK) and os.statvfs(home.spool.staging).f_bavail > 0
        )
    except OSError:
        return False
