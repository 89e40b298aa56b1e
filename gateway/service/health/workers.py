"""What the workers' heartbeats say of the service: whether it runs, and on which settings."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple

from gateway.config.settings import FILE_NAME, digest_of
from gateway.config.toml import read_toml
from gateway.errors import UsageError
from gateway.models.conditions import Condition
from gateway.service.health.heartbeat import State, Worker

_RESTART = timedelta(minutes=1)  # a clean stop that is shorter than this is no fault
_RETIRED_AFTER = timedelta(days=1)
_BEST_FIRST: tuple[State, ...] = ("running", "hung")
_WORDS = {
    "running": "is running, and was last seen at {}",
    "hung": "has hung: it has made no progress since {}",
    "stopped": "was stopped cleanly at {}",
    "lost": "was last seen at {}, and did not stop cleanly",
}


class ServiceState(NamedTuple):
    """The service as a whole. It is as well as its best worker, or else its last."""

    state: State | Literal["unseen"]
    last_seen: datetime | None
    summary: str  # follows "The service"
    workers: Sequence[Worker]

    @property
    def alive(self) -> list[Worker]:
        """The workers whose main loop is turning."""
        return [worker for worker in self.workers if worker.state == "running"]

    def as_json(self) -> dict[str, Any]:
        """The `service` of `status --json`."""
        return {
            "state": self.state,
            "last_seen": self.last_seen,
            "summary": self.summary,
            "workers": [
                {"name": w.name, "state": w.state, "last_seen": w.last_seen}
                | {"host": w.beat.host, "pid": w.beat.pid, "started_at": w.beat.started_at}
                for w in self.workers
            ],
        }


def service_state(workers: Sequence[Worker], *, has_schedule: bool = False) -> ServiceState:
    """Sums up the workers. Only the service keeps a schedule, so one shows that it has run."""
    if not workers:
        summary = "has run here, but has left no heartbeat" if has_schedule else "has not run here"
        return ServiceState(state="unseen", last_seen=None, summary=summary, workers=[])
    ranked = ([w for w in workers if w.state == state] for state in _BEST_FIRST)
    best = max(next(filter(None, ranked), workers), key=lambda worker: worker.last_seen)
    return ServiceState(
        state=best.state, last_seen=best.last_seen, summary=_described(best), workers=workers
    )


def _described(worker: Worker) -> str:
    return _WORDS[worker.state].format(f"{worker.last_seen:%Y-%m-%d %H:%M}")


def conditions(service: ServiceState, real_now: datetime) -> Iterator[Condition]:
    """That no worker is alive; or, while some are, each one that has hung or lately died."""
    if service.alive:
        for worker in service.workers:
            is_recent = real_now - worker.last_seen < _RETIRED_AFTER
            if worker.state == "hung" or (worker.state == "lost" and is_recent):
                text = f"worker {worker.name} (process {worker.beat.pid}) {_described(worker)}"
                yield Condition(kind="worker", subject=worker.name, text=text)
    elif service.last_seen and (
        service.state != "stopped" or real_now - service.last_seen > _RESTART
    ):
        yield Condition(kind="service", subject="down", text=f"the service {service.summary}")


def reload_advice(root: Path, workers: Sequence[Worker]) -> str | None:
    """What to do, if a running worker has not read gateway.toml as it now stands."""
    running = [worker.beat for worker in workers if worker.state == "running"]
    if not running:
        return None
    try:
        # From the disk, since the console and the service each hold the settings they began with.
        document = read_toml(root / FILE_NAME)
    except UsageError:
        return f"{FILE_NAME} can no longer be read, and `gateway status` says why"
    digest = digest_of(document)
    behind = [beat for beat in running if beat.settings_digest != digest]
    if not behind:
        return None
    partners = document.get("partners")
    codes = partners if isinstance(partners, dict) else ()
    new = [code for code in codes if any(code not in beat.partners for beat in behind)]
    what = f"the changes to {FILE_NAME}"
    if new:
        what = f"the new partner{'s' * (len(new) > 1)} {', '.join(new)}"
    signals = " and ".join(f"`kill -HUP {beat.pid}` on {beat.host}" for beat in behind)
    return (
        f"the running service needs a reload to see {what}: run `systemctl reload` on its unit, "
        f"or {signals}. If it refuses the reload, its log says why"
    )
