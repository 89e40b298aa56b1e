"""Wall time and peak memory of a command, and the csv.reader time that it is compared with."""

import csv
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_SAMPLE_SECONDS = 0.05
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchmarkError(Exception):
    """The gateway failed or answered wrongly, so its time means nothing."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_mib: float


@dataclass(frozen=True)
class Result:
    step: str
    rows: int
    seconds: float
    csv_seconds: float | None  # a job has no input to compare with
    peak_mib: float

    @property
    def ratio(self) -> float | None:
        return self.seconds / self.csv_seconds if self.csv_seconds else None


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

    def sample(pid: int) -> None:
        nonlocal peak
        while not done.wait(_SAMPLE_SECONDS):
            peak = max(peak, _resident_bytes(pid))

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
    return Usage(seconds, max(peak, usage.ru_maxrss * _MAXRSS_UNIT) / 2**20)


def _resident_bytes(pid: int) -> int:
    """The resident memory of a process and its descendants; 0 where there is no /proc."""
    process = Path(f"/proc/{pid}")
    try:
        pages = int((process / "statm").read_text().split()[1])
        children = " ".join(path.read_text() for path in process.glob("task/*/children")).split()
    except OSError:  # it has just ended
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") + sum(_resident_bytes(int(c)) for c in children)
