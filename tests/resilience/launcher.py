"""Runs the gateway with a fault, in a fork of one warm process, so that a run takes milliseconds.

The warm process reads a request from each line of its input, and answers with a line.
"""

import gc
import json
import os
import pkgutil
import signal
import subprocess
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.service import Service
from tests.resilience.cases import CASES, prepare
from tests.support import speed
from tests.support.files import point, table
from tests.support.home import NOW, Home, make_home
from tests.support.service import arguments, new_log

ROOT = Path(__file__).parents[2]


class Launcher:
    def __init__(self, logs: Path, preload: Sequence[str] = ()) -> None:
        """`preload` names more modules for the warm process to import."""
        self._logs = logs
        self._warm = subprocess.Popen(
            [sys.executable, "-m", "tests.resilience.launcher", *preload],
            cwd=ROOT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def close(self) -> None:
        self._warm.communicate()

    def ask(self, *request: object) -> int | None:
        print(json.dumps(request), file=self._warm.stdin, flush=True)
        return json.loads(self._warm.stdout.readline())

    @contextmanager
    def start(
        self,
        home: Home,
        *args: str,
        fault: Sequence[object] = (),
        command: str = "run",
        now: str = NOW,
    ) -> Iterator[Service]:
        """Starts a command. A fault is a function's name and its arguments.

        The function is in faults.py, unless it is named as `module:function`.
        """
        log = new_log(self._logs)
        pid = self.ask("start", arguments(home, command, *args, now=now), str(log), fault)
        service = Service(_Fork(self, pid), log)
        try:
            yield service
        finally:
            service.stop(signal.SIGKILL)

    def run_once(self, home: Home, fault: Sequence[object] = ()) -> Service:
        with self.start(home, "--once", fault=fault) as run:
            run.wait()
        return run


class _Fork:
    def __init__(self, launcher: Launcher, pid: int) -> None:
        self._launcher, self.pid = launcher, pid
        self._status = None

    def poll(self) -> int | None:
        if self._status is None:
            self._status = self._launcher.ask("poll", self.pid)
        return self._status


def whole_gateway() -> list[str]:
    """All that a service may import, to preload: importing is most of the cost of a start."""
    import gateway

    found = [module.name for module in pkgutil.walk_packages(gateway.__path__, "gateway.")]
    needed = [n for n in found if not any(part in n for part in ("console", "migrations", "__"))]
    return [*needed, "psycopg", "sqlalchemy.dialects.postgresql"]


def struck(run: Service) -> list[str]:
    """Where a run's fault struck."""
    lines = run.log.read_text().splitlines()
    return [line.removeprefix("fault: ") for line in lines if line.startswith("fault: ")]


def family(run: Service) -> dict[int, str]:
    """The command line of each live process that a run is or started, orphans included."""
    found = {}
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, _, _, session, *_ = (process / "stat").read_text().rpartition(")")[2].split()
            if int(session) == run.process.pid and state != "Z":
                found[int(process.name)] = (process / "cmdline").read_text()
    return found


def _serve() -> None:
    _warm_up()
    for line in sys.stdin:
        verb, *details = json.loads(line)
        print(json.dumps({"start": _start, "poll": _poll}[verb](*details)), flush=True)


def _warm_up() -> None:
    import gateway.home
    import gateway.service.loop
    import tests.resilience.faults  # noqa: F401

    for module in sys.argv[1:]:
        pkgutil.resolve_name(module)
    shipped = gateway.home.load_catalogue(ROOT / "no overrides")
    gateway.home.load_catalogue = lambda _: shipped
    _rehearse()
    gc.freeze()


def _rehearse() -> None:
    """Answers a file of each case, so that no fork builds the commands or compiles their SQL."""
    speed.share_compiled_sql()
    for case in CASES:
        with TemporaryDirectory() as folder:
            home = make_home(Path(folder))
            home.load("supply-points", table(point()))
            prepare(home, case)
            home.run()


def _start(argv: list[str], log: str, fault: list) -> int:
    from gateway.cli.app import run
    from tests.resilience import faults

    if pid := os.fork():
        return pid
    status = 70
    try:
        os.setsid()
        os.environ.pop("NOTIFY_SOCKET", None)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        output = os.open(log, os.O_WRONLY | os.O_APPEND)
        os.dup2(output, 1)
        os.dup2(output, 2)
        if fault:
            name, *details = fault
            pkgutil.resolve_name(name if ":" in name else f"{faults.__name__}:{name}")(*details)
        status = run(argv)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _poll(pid: int) -> int | None:
    ended, status = os.waitpid(pid, os.WNOHANG)
    return os.waitstatus_to_exitcode(status) if ended else None


if __name__ == "__main__":
    _serve()
