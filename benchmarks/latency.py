"""The time from a small file's arrival at an idle service to its response in the outbox."""

import random
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks import register, umr
from benchmarks.home import SHIPPER, Home, write_lines
from benchmarks.measure import BenchmarkError

_READS = 20  # in each file, of which the generator has one rejected
_REST_SECONDS = (0.2, 0.5)  # uneven, so that arrivals cannot keep step with a timer


@dataclass(frozen=True)
class Latency:
    files: int
    median_seconds: float
    worst_seconds: float


def run(folder: Path, files: int) -> Latency:
    home = Home.create(folder / "run", settle_seconds=60)
    register.load(home, files * _READS)
    rests = random.Random(0)
    times = []
    with home.serving() as service:
        service.until_logged("service.started")
        for generation in range(1, files + 1):
            first = (generation - 1) * _READS
            name = f"{SHIPPER}01.PN{generation:06}.UMR"
            lines = umr.lines(range(first, first + _READS), _READS, generation=generation)
            upload = write_lines(home.inbox / f"{name}.part", lines)
            response = home.outbox / f"CDS01.PN{generation:06}.URS"
            time.sleep(rests.uniform(*_REST_SECONDS))
            start = time.perf_counter()
            upload.rename(home.inbox / name)
            service.until(response.exists, every=0.001)
            times.append(time.perf_counter() - start)
            if f'"GW1","{name}",{_READS},{_READS - 1},1\n' not in response.read_text():
                raise BenchmarkError(f"{response.name} has the wrong totals for {name}")
    return Latency(files, statistics.median(times), max(times))
