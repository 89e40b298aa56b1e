"""The time from a small file's arrival at an idle service to its response in the outbox."""

import random
import statistics
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from benchmarks import register, umr
from benchmarks.home import SHIPPER, Home, write_lines
from benchmarks.measure import BenchmarkError
from benchmarks.service import PATIENCE_SECONDS, Service

READS = 20  # in each file, of which the generator has one rejected
SETTLE_SECONDS = 60  # so that a file is taken for its trailer, and never for its age
_REST_SECONDS = (0.2, 0.5)  # uneven, so that arrivals cannot keep step with a timer


@dataclass(frozen=True)
class Latency:
    files: int
    median_seconds: float
    worst_seconds: float

    @classmethod
    def of(cls, times: list[float]) -> "Latency":
        return cls(len(times), statistics.median(times), max(times))


class Uploader:
    """Sends small UMRs in turn. `generation` is that of the next file, and of its answer."""

    def __init__(self, home: Home, generation: int = 1, patience: float = PATIENCE_SECONDS) -> None:
        self.generation = generation
        self._home, self._patience, self._rests = home, patience, random.Random(0)

    def answer_seconds(self, service: Service, lines: Iterable[str]) -> float:
        """Rests, drops the file, and waits for an answer that rejects just one of its reads."""
        name = f"{SHIPPER}01.PN{self.generation:06}.UMR"
        response = self._home.outbox / f"CDS01.PN{self.generation:06}.URS"
        self.generation += 1
        upload = write_lines(self._home.inbox / f"{name}.part", lines)
        time.sleep(self._rests.uniform(*_REST_SECONDS))
        start = time.perf_counter()
        upload.rename(upload.with_name(name))
        service.until(response.exists, every=0.005, patience=self._patience)
        seconds = time.perf_counter() - start
        if f'"GW1","{name}",{READS},{READS - 1},1\n' not in response.read_text():
            raise BenchmarkError(f"{response.name} has the wrong totals for {name}")
        return seconds


def run(folder: Path, files: int) -> Latency:
    home = Home.create(folder / "run", settle_seconds=SETTLE_SECONDS)
    register.load(home, files * READS)
    uploader, times = Uploader(home), []
    with home.serving() as service:
        service.until_logged("service.started")
        for first in range(0, files * READS, READS):
            lines = umr.lines(range(first, first + READS), READS, generation=uploader.generation)
            times.append(uploader.answer_seconds(service, lines))
    return Latency.of(times)
