"""Plays rounds until the kills are used up, and then as many again with none.

A round moves the business clock on and starts the services. Its files are sent once its jobs are
done, because whether a job comes before a file rightly changes what both do.
"""

import random
import shutil
import signal
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from uuid import uuid4

from benchmarks import outcome
from benchmarks.measure import BenchmarkError
from benchmarks.service import Service
from benchmarks.soak import Soak, killer, market, traffic
from tests.resilience.launcher import Launcher, struck, whole_gateway
from tests.support import postgres
from tests.support.home import Home

_PATIENCE_SECONDS = 180  # for a round's jobs, or for its files
# The most kills in a round, so that a long soak also covers many days.
_KILLS_IN_JOBS, _KILLS_IN_FILES = 5, 12
# About how many files are archived in a day's jobs, and in the passage of a round's files.
_ARCHIVED_IN_JOBS, _ARCHIVED_IN_FILES = 8, 13


def run(folder: Path, kills: int, seed: int, database: str | None) -> Soak:
    if database not in (None, "sqlite", "postgresql"):
        raise BenchmarkError("the soak makes its own stores: give --database sqlite or postgresql")
    with ExitStack() as stack:
        server = stack.enter_context(postgres.running()) if database == "postgresql" else None
        (logs := folder / "logs").mkdir(parents=True, exist_ok=True)
        launcher = stack.enter_context(closing(Launcher(logs, [*whole_gateway(), killer.__name__])))

        services, rounds = _Services(launcher, folder / "permits", seed), 0
        with market.opened(folder / "killed", server) as killed:
            while services.kills < kills:
                _play(killed, services, rounds, kills - services.kills)
                rounds += 1
                print(f"{services.kills} kills in {rounds} rounds", file=sys.stderr)
            found = killed.facts()
        with market.opened(folder / "undisturbed", server) as undisturbed:
            for number in range(rounds):
                _play(undisturbed, services, number, 0)
            expected = undisturbed.facts()
        [(job_runs,)] = killed.centre.query("SELECT count(*) FROM job_runs")

    if odd := outcome.differences(found, expected):
        shown = "\n".join(odd[:10] + odd[10:][-10:])
        raise BenchmarkError(f"{len(odd)} differences from an undisturbed run:\n{shown}")
    sent = 2 * rounds * traffic.FILES_A_ROUND
    answers = Counter(
        place[-3:]
        for place, _ in killed.received.elements()
        if place.endswith(("URS", "FRJ")) and not place.startswith("between")
    )
    if answers.total() != sent:
        raise BenchmarkError(f"{sent} files had {answers.total()} responses")
    return Soak(
        seed=seed,
        kills=services.kills,
        kills_mid_file=services.hit["file"],
        files=sent,
        files_refused=answers["FRJ"],
        responses=answers.total(),
        facts_compared=expected.total(),
        kills_mid_job=services.hit["job"],
        kills_mid_pickup=services.hit["pickup"],
        kills_mid_delivery=services.hit["delivery"],
        kills_mid_publish=services.hit["publish"],
        kills_elsewhere=services.hit[killer.ELSEWHERE],
        business_days=sum(len(traffic.days_of(number)) for number in range(rounds)),
        job_runs=job_runs,
    )


class _Services:
    """Keeps a round's services running, and counts their kills."""

    def __init__(self, launcher: Launcher, permits: Path, seed: int) -> None:
        self._launcher, self._permits, self._chance = launcher, permits, random.Random(seed)
        self._running: dict[Service, tuple[Home, str, ExitStack]] = {}
        self._planned: list[int] = []
        self.kills = 0
        self.hit: Counter[str] = Counter()
        shutil.rmtree(permits, ignore_errors=True)
        permits.mkdir()

    def plan(self, kills: int, first: int, span: int) -> None:
        """Spreads that many more kills over the work, which is measured in files archived."""
        self._planned += [first + self._chance.randrange(span) for _ in range(kills)]

    def permit(self, archived: int) -> None:
        """Allows the kills whose turn has come, until `close`."""
        for due in [at for at in self._planned if at <= archived]:
            self._planned.remove(due)
            (self._permits / uuid4().hex).touch()

    def start(self, home: Home, now: str, *, armed: bool = True) -> None:
        seed, life = self._chance.getrandbits(32), ExitStack()
        fault = (f"{killer.__name__}:arm", seed, str(home.path), str(self._permits))
        service = life.enter_context(
            self._launcher.start(home, fault=fault if armed else (), now=now)
        )
        self._running[service] = home, now, life

    def restart_the_killed(self) -> bool:
        """Returns whether all were running, and had finished starting."""
        for service, (home, now, _) in list(self._running.items()):
            if service.process.poll() is not None:
                self._ended(service, allowed=())
                self.start(home, now)
        return all(b"service.started" in service.log.read_bytes() for service in self._running)

    def stop(self) -> None:
        for service in self._running:
            service.send(signal.SIGTERM)
        for service in list(self._running):
            self._ended(service, allowed=(0,))

    def close(self) -> None:
        for _, _, life in self._running.values():
            life.close()
        self._running.clear()
        self._planned.clear()
        for unused in self._permits.iterdir():
            unused.unlink()

    def _ended(self, service: Service, allowed: tuple[int, ...]) -> None:
        status, where = service.wait(), struck(service)
        del self._running[service]
        if status == -signal.SIGKILL and where:
            self.kills += 1
            self.hit.update(where[0].split())
        elif status not in allowed:
            ending = service.log.read_text()[-3000:]
            raise BenchmarkError(f"the gateway exited with {status} by itself:\n{ending}")


def _play(played: market.Market, services: _Services, number: int, most_kills: int) -> None:
    now = f"{traffic.day_of(number)}T16:00:00"  # after the day's last job
    played.load_day(number, now)
    workers = 2 if played.centre.url else 1
    in_jobs = min(_KILLS_IN_JOBS, most_kills // 2)
    with closing(services):
        services.plan(in_jobs, 0, _ARCHIVED_IN_JOBS * len(traffic.days_of(number)))
        for home in [played.centre] * workers + [played.shipper]:
            services.start(home, now, armed=most_kills > 0)
        _until_at_rest(played, services, number)
        in_files = min(_KILLS_IN_FILES, most_kills - in_jobs)
        services.plan(in_files, played.archived(number), _ARCHIVED_IN_FILES)
        played.send_files(number)
        _until_at_rest(played, services, number)
        services.stop()
    played.collect()


def _until_at_rest(played: market.Market, services: _Services, number: int) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (services.restart_the_killed() and played.is_at_rest(number)):
        if time.monotonic() > deadline:
            raise BenchmarkError(f"round {number} never finished: {played.unfinished(number)}")
        services.permit(played.archived(number))
        played.collect()
        time.sleep(0.1)
