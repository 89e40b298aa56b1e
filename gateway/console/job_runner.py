"""Runs a job for the console's Run now, as `gateway job` in a process of its own.

So a long job slows no page, and one that crashes does not end the console.
"""

import json
import subprocess
import sys
import threading
from collections.abc import Callable
from datetime import date

from gateway.errors import UsageError
from gateway.home import Home


class JobRunner:
    """Runs one job at a time. `running` is its name."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._busy = threading.Lock()
        self.running: str | None = None

    def start(self, name: str, day: date, done: Callable[[str, bool], None]) -> threading.Thread:
        """Returns the thread that will give `done` the outcome, and whether all went well."""
        if not self._busy.acquire(blocking=False):
            raise UsageError(f"{self.running} is still running: try again when it has ended")
        self.running = name

        def run() -> None:
            try:
                done(*self._run(name, day))
            finally:
                self.running = None
                self._busy.release()

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        return thread

    def _run(self, name: str, day: date) -> tuple[str, bool]:
        command = [sys.executable, "-P", "-m", "gateway", "--home", str(self._home.root)]
        if fixed := self._home.clock.fixed:
            command += ["--now", fixed.isoformat()]
        command += ["job", name, "--date", day.isoformat(), "--json"]
        try:
            ended = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
            )
        except OSError as error:
            return f"It could not be started: {error}", False
        print(ended.stderr, end="", file=sys.stderr)  # its log joins the console's
        try:
            result = json.loads(ended.stdout)
            text = " ".join([f"{result['state']}: {result['summary']}.", *result["problems"]])
        except (ValueError, KeyError):
            last_line = ended.stderr.strip().rpartition("\n")[2]
            text = f"It ended with status {ended.returncode}. {last_line}"
        return text, ended.returncode == 0
