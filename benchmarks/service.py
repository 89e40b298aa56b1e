"""A running `gateway run`, watched through its log."""

import json
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TypeVar

from benchmarks.measure import BenchmarkError

PATIENCE_SECONDS = 60
_Found = TypeVar("_Found")


class Process(Protocol):
    pid: int

    def poll(self) -> int | None: ...


class Service:
    def __init__(self, process: Process, log: Path) -> None:
        self.process = process
        self.log = log

    def events(self, name: str | None = None) -> list[dict[str, Any]]:
        """What has been logged so far. A line that is not JSON is left out."""
        whole_lines = self.log.read_bytes().split(b"\n")[:-1]
        logged = [json.loads(line) for line in whole_lines if line.startswith(b"{")]
        return [event for event in logged if name in (None, event["event"])]

    def until(
        self,
        condition: Callable[[], _Found],
        *,
        every: float = 0.01,
        patience: float = PATIENCE_SECONDS,
    ) -> _Found:
        """Waits for something true, which must come before the service ends."""
        deadline = time.monotonic() + patience
        while True:
            status = self.process.poll()
            if found := condition():
                return found
            if status is not None or time.monotonic() > deadline:
                what = "kept us waiting" if status is None else f"exited with {status}"
                ending = self.log.read_text(errors="replace")[-3000:]
                raise BenchmarkError(f"the gateway {what}:\n{ending}")
            time.sleep(every)

    def until_logged(self, name: str, **fields: object) -> dict[str, Any]:
        return self.until(lambda: [e for e in self.events(name) if fields.items() <= e.items()])[0]

    def send(self, number: int) -> None:
        if self.process.poll() is None:
            os.kill(self.process.pid, number)

    def wait(self) -> int | None:
        self.until(lambda: self.process.poll() is not None, every=0.003)
        return self.process.poll()

    def stop(self, number: int = signal.SIGTERM) -> int | None:
        self.send(number)
        return self.wait()


@contextmanager
def started(
    command: Sequence[str], log: Path, environment: Mapping[str, str] | None = None
) -> Iterator[Service]:
    """Starts the service without waiting for it. It is killed if it outlives the block."""
    # Whatever supervises this process is not the one for the gateway to report to.
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("NOTIFY_", "WATCHDOG_"))}
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env={**inherited, **(environment or {})}
        )
    try:
        yield Service(process, log)
    finally:
        process.kill()
        process.wait()
