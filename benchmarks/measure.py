"""The time and memory that a command takes, and the csv.reader time that it is compared with."""

import csv
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

_SAMPLE_SECONDS = 0.05
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchmarkError(Exception):
    """The gateway failed or answered wrongly, so its time means nothing."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_mib: float
    cpu_seconds: float | None = None  # user and system, over all of its processes

    def result(self, step: str, rows: int, baseline: float | None = None) -> "Result":
        """`baseline` is csv.reader's time over the step's input, if it has one."""
        return Result(
            step=step,
            rows=rows,
            seconds=self.seconds,
            csv_seconds=baseline,
            ratio=self.seconds / baseline if baseline else None,
            cpu_seconds=self.cpu_seconds,
            peak_mib=self.peak_mib,
        )


@dataclass(frozen=True, kw_only=True)
class Result:
    step: str
    rows: int
    seconds: float
    csv_seconds: float | None
    ratio: float | None
    cpu_seconds: float | None
    peak_mib: float


def medians(runs: Sequence[Result]) -> Result:
    """One step's median times, the median of each run's own ratio, and the highest peak."""
    return Result(
        step=runs[0].step,
        rows=runs[0].rows,
        seconds=median(run.seconds for run in runs),
        csv_seconds=_median(run.csv_seconds for run in runs),
        ratio=_median(run.ratio for run in runs),
        cpu_seconds=_median(run.cpu_seconds for run in runs),
        peak_mib=max(run.peak_mib for run in runs),
    )


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None


def csv_seconds(path: Path) -> float:
    """The best of three passes of csv.reader that do nothing with the rows."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        with path.open(newline="", encoding="utf-8") as file:
            for _row in csv.reader(file):
                pass
        times.append(time.perf_counter() - start)
    return min(times)


def measure(command: Sequence[str], log: Path) -> Usage:
    """Runs a command to its end, with its output in the log."""
    done = threading.Event()
    peak = 0
    cpu_by_process: dict[int, float] = {}

    def sample(pid: int) -> None:
        nonlocal peak
        while not done.wait(_SAMPLE_SECONDS):
            samples = list(_samples(pid))
            peak = max(peak, sum(each.resident_bytes for each in samples))
            cpu_by_process.update({each.pid: each.cpu_seconds for each in samples})

    with log.open("wb") as output:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=output, stderr=output) as process:
            sampler = threading.Thread(target=sample, args=(process.pid,))
            sampler.start()
            try:
                _, status, usage = os.wait4(process.pid, 0)
                seconds = time.perf_counter() - start
            finally:
                done.set()
                sampler.join()
            process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        ending = log.read_text(errors="replace")[-2000:]
        raise BenchmarkError(f"{' '.join(command)} exited with {process.returncode}:\n{ending}")
    # The kernel's mark catches a spike between samples, but only for the largest process.
    # Its processor time is exact, but leaves out any descendant that was not waited for.
    return Usage(
        seconds=seconds,
        peak_mib=max(peak, usage.ru_maxrss * _MAXRSS_UNIT) / 2**20,
        cpu_seconds=max(usage.ru_utime + usage.ru_stime, sum(cpu_by_process.values())),
    )


@dataclass(frozen=True)
class _Sample:
    pid: int
    resident_bytes: int
    cpu_seconds: float


def _samples(pid: int) -> Iterator[_Sample]:
    """A process and its descendants; nothing where there is no /proc."""
    process = Path(f"/proc/{pid}")
    try:
        pages = int((process / "statm").read_text().split()[1])
        # utime and stime, which are fields 14 and 15 in proc(5). Field 2 ends at the last ")".
        ticks = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
        children = " ".join(path.read_text() for path in process.glob("task/*/children")).split()
    except OSError:  # it has just ended
        return
    yield _Sample(
        pid=pid,
        resident_bytes=pages * os.sysconf("SC_PAGE_SIZE"),
        cpu_seconds=sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"),
    )
    for child in children:
        yield from _samples(int(child))
