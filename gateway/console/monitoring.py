"""/metrics for Prometheus, and /healthz."""

import shutil
from collections import Counter
from collections.abc import Iterable, Iterator

from flask import Blueprint
from flask.typing import ResponseReturnValue
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from gateway.console.pages import home
from gateway.service import browse
from gateway.service.status import KINDS, survey

routes = Blueprint("monitoring", __name__)


def _gauge(name: str, text: str, label: str, values: Iterable[tuple[str, float]]) -> Metric:
    family = GaugeMetricFamily(f"gateway_{name}", text, labels=[label])
    for key, value in values:
        family.add_metric([key], value)
    return family


class _Figures(Collector):
    """From the store and the spool, so they hold across restarts and workers."""

    def collect(self) -> Iterator[Metric]:
        health = browse.health(home())
        yield _gauge("up", "Whether each part can be used", "part", health.items())
        if not all(health.values()):
            return
        found = survey(home())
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
            ((r.name, r.state == "failed") for r in runs),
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
    registry.register(_Figures())
    return generate_latest(registry), {"Content-Type": CONTENT_TYPE_LATEST}


@routes.get("/healthz")
def health() -> ResponseReturnValue:
    parts = browse.health(home())
    return parts, 200 if all(parts.values()) else 503
