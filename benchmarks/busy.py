"""The time to a small file's answer while `aq`, and then `gas-invoice`, work through a register."""

import itertools
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date

from benchmarks import demand, invoice, register, umr
from benchmarks.bench import Bench
from benchmarks.database import mover
from benchmarks.home import ORGANISATION, Home
from benchmarks.latency import READS, SETTLE_SECONDS, Latency, Uploader
from benchmarks.measure import BenchmarkError
from benchmarks.service import Service
from gateway.jobs.calendar import JOBS

_DAYS = {"aq": demand.AQ_DAY, "gas-invoice": date(2026, 3, 7)}
_OUTPUTS = {"aq": "CDS01.PN000001.NRL", "gas-invoice": "CDS01.PN000001.ASP"}
_PATIENCE_SECONDS = 3 * 3600


@dataclass(frozen=True)
class BusyJob:
    """How long a job took, and the files that arrived while it ran."""

    seconds: float
    answers: Latency


@dataclass(frozen=True)
class Busy:
    aq: BusyJob
    gas_invoice: BusyJob


def run(bench: Bench, points: int, database: str | None, *, by_hand: bool) -> Busy:
    """The service's calendar starts each job, or with `by_hand` a `gateway job` beside it."""
    home = invoice.prepared(bench, points).copy(bench.root / f"busy-{points}")
    _configure(home, by_hand=by_hand)
    uploader = Uploader(home, generation=2, patience=_PATIENCE_SECONDS)
    with mover(database) as move:
        if move:
            move(home)
        aq = _run_job(home, "aq", uploader, _files(points, "aq"), by_hand=by_hand)
        demand.check_aqs(home, points, replaced=aq.answers.files * (READS - 1))
        files = _files(points, "gas-invoice")
        invoiced = _run_job(home, "gas-invoice", uploader, files, by_hand=by_hand)
        invoice.check(home, "ASP", 1, 4 * points)
    return Busy(aq=aq, gas_invoice=invoiced)


def _configure(home: Home, *, by_hand: bool) -> None:
    """Leaves on the calendar only the jobs that it is to start, due by the home's noon."""
    config = home.path / "gateway.toml"
    text = config.read_text().replace("settle_seconds = 0", f"settle_seconds = {SETTLE_SECONDS}")
    for name in JOBS:
        setting = 'at = "02:00"' if name in _DAYS and not by_hand else "enabled = false"
        text += f"\n[jobs.{name}]\n{setting}\n"
    config.write_text(text)


def _run_job(
    home: Home, name: str, uploader: Uploader, files: Iterator[list[str]], *, by_hand: bool
) -> BusyJob:
    home = replace(home, today=_DAYS[name])

    def job_seconds(service: Service) -> float:
        start = time.perf_counter()
        if by_hand:
            home.gateway("job", name)
        else:
            service.until(lambda: _has_run(service), every=0.1, patience=_PATIENCE_SECONDS)
        return time.perf_counter() - start

    times = []
    with ThreadPoolExecutor(1) as thread, home.serving() as service:
        service.until_logged("service.started")
        job = thread.submit(job_seconds, service)
        for reads in files:
            times.append(uploader.answer_seconds(service, _umr(home, reads, uploader.generation)))
            if job.done():
                break
        seconds = job.result()
        service.until((home.outbox / _OUTPUTS[name]).exists)
        service.stop()
    if not times:
        raise BenchmarkError(f"busy needs at least {3 * READS} supply points")
    return BusyJob(seconds=seconds, answers=Latency.of(times))


def _has_run(service: Service) -> bool:
    if failures := service.events("job.failed") + service.events("job.incomplete"):
        raise BenchmarkError(f"the job did not finish: {failures[0]}")
    return bool(service.events("job.done"))


def _files(points: int, job: str) -> Iterator[list[str]]:
    """Each file's reads, which replace those that the job is using, all over the register."""
    shuffled = (number for number in register.shuffled(points) if umr.is_accepted(number))
    numbers = itertools.islice(shuffled, list(_DAYS).index(job), None, len(_DAYS))
    while len(taken := list(itertools.islice(numbers, READS))) == READS:
        yield [
            umr.replacement(number, demand.OLDER, wrong_serial=number == taken[0])
            for number in taken
        ]


def _umr(home: Home, reads: list[str], generation: int) -> list[str]:
    header = f'"A00",{ORGANISATION},"UMR",{home.today:%Y%m%d},090000,{generation}'
    return [header, *reads, f'"Z99",{len(reads)}']
