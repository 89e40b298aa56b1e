"""Each worker's heartbeat: a small file that the worker rewrites, and that anyone may read.

The files are in the spool, which every worker shares. In the store they would wait behind a long
transaction, and stop during a database outage. Their times are real, whatever `--now` says.
"""

import fcntl
import os
import threading
import time
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from typing import IO, Literal, NamedTuple, Self

import structlog
from pydantic import AwareDatetime, BaseModel, ValidationError

from gateway.config.settings import Settings
from gateway.home import Home
from gateway.models.clock import Clock, uk_time
from gateway.store import disk
from gateway.transport.spool import Spool

log = structlog.get_logger()

BEAT_SECONDS = 10.0
_SILENCE = timedelta(minutes=1)  # after which a worker is taken to be dead
_KEPT = timedelta(days=7)
_READER_SECONDS = 0.05  # far longer than a reader holds a worker's lock

State = Literal["running", "hung", "stopped", "lost"]


class Beat(BaseModel, frozen=True):
    """What a worker last said of itself."""

    host: str
    pid: int
    started_at: AwareDatetime
    seen_at: AwareDatetime  # from a timer, so it shows only that the process lives
    progressed_at: AwareDatetime  # when the main loop last turned, or its work last advanced
    is_hung: bool
    stopped_cleanly: bool
    settings_digest: str
    partners: list[str]


class Worker(NamedTuple):
    """A `gateway run` process, past or present. One that is `lost` ended without saying so."""

    name: str
    state: State
    beat: Beat

    @property
    def last_seen(self) -> datetime:
        """When it was last known to be at work, in UK time."""
        return uk_time(self.beat.progressed_at if self.beat.is_hung else self.beat.seen_at)


def read_workers(spool: Spool) -> list[Worker]:
    """Every worker that has left a heartbeat, in order of name."""
    found = []
    for path in sorted(spool.workers.glob("*.json")):
        try:
            beat = Beat.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            continue  # cleared away meanwhile
        except (OSError, ValidationError) as error:
            log.warning("heartbeat.unreadable", path=str(path), error=str(error))
        else:
            found.append(Worker(name=path.stem, state=_state(path, beat), beat=beat))
    return found


def _state(path: Path, beat: Beat) -> State:
    if beat.stopped_cleanly:
        return "stopped"
    if Clock().now() - beat.seen_at > _SILENCE or _has_died_here(path, beat):
        return "lost"
    return "hung" if beat.is_hung else "running"


def _has_died_here(path: Path, beat: Beat) -> bool:
    """On the worker's own host, its free lock shows a kill without waiting for the silence."""
    if beat.host != os.uname().nodename:
        return False
    with suppress(OSError, ValidationError), path.with_suffix(".lock").open("rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        # It may have stopped cleanly since its heartbeat was read.
        return Beat.model_validate_json(path.read_bytes()) == beat
    return False


class Heartbeat:
    """Writes this worker's heartbeat from a thread, for as long as the context lasts.

    A worker is named for its host and the lowest number that is free there, so one that is
    restarted replaces its own heartbeat.
    """

    def __init__(self, home: Home) -> None:
        self._spool, self._settings = home.spool, home.settings
        self._is_alone = not home.database.is_shared
        self._host = os.uname().nodename
        self._started_at = Clock().now()
        self._progressed = time.monotonic()
        self._name: str | None = None
        self._is_failing = False
        self._writing = threading.Lock()
        self._stop = threading.Event()
        self._held = ExitStack()
        self._thread = threading.Thread(target=self._keep_beating, name="heartbeat", daemon=True)

    def __enter__(self) -> Self:
        self._beat()
        self._thread.start()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        with self._held:
            self._beat(stopped_cleanly=error_type is None)

    def progressed(self) -> None:
        """Called by the main loop and by long work. Without it, the worker is reported as hung."""
        self._progressed = time.monotonic()

    def reloaded(self, settings: Settings) -> None:
        """Says that the worker now runs under these settings."""
        self._settings = settings
        self._beat()

    def _keep_beating(self) -> None:
        while not self._stop.wait(BEAT_SECONDS):
            self._beat()

    def _beat(self, *, stopped_cleanly: bool = False) -> None:
        """A heartbeat that cannot be written, on a full disk say, must not stop the work."""
        with self._writing:
            try:
                disk.make_folder(self._spool.workers)
                if not self._name:
                    self._name = self._take_name()
                    self._clear_away_others()
                draft = self._spool.workers / f"{self._name}.new"
                disk.write(draft, [self._describe(stopped_cleanly).model_dump_json().encode()])
                draft.replace(draft.with_suffix(".json"))
            except OSError as error:
                if not self._is_failing:
                    log.error("heartbeat.unwritten", error=str(error))
                self._is_failing = True
            else:
                self._is_failing = False

    def _describe(self, stopped_cleanly: bool) -> Beat:
        now, timers = Clock().now(), self._settings.gateway
        idle = time.monotonic() - self._progressed
        return Beat(
            host=self._host,
            pid=os.getpid(),
            started_at=self._started_at,
            seen_at=now,
            progressed_at=now.astimezone(UTC) - timedelta(seconds=idle),
            # A loop with nothing to do sleeps for up to rescan_seconds.
            is_hung=not stopped_cleanly and idle > timers.rescan_seconds + timers.hung_seconds,
            stopped_cleanly=stopped_cleanly,
            settings_digest=self._settings.digest,
            partners=list(self._settings.partners),
        )

    def _take_name(self) -> str:
        return next(filter(self._take, (f"{self._host}-{number}" for number in count(1))))

    def _take(self, name: str) -> bool:
        with ExitStack() as opened:
            lock = opened.enter_context((self._spool.workers / f"{name}.lock").open("ab"))
            if not _try_lock(lock):
                time.sleep(_READER_SECONDS)
                if not _try_lock(lock):
                    return False
            self._held.push(opened.pop_all())
        return True

    def _clear_away_others(self) -> None:
        """Removes old heartbeats. SQLite allows one worker, so there every other one is old."""
        for other in read_workers(self._spool):
            is_old = self._is_alone or Clock().now() - other.beat.seen_at > _KEPT
            if is_old and other.name != self._name:
                (self._spool.workers / f"{other.name}.json").unlink(missing_ok=True)
                if other.beat.host != self._host:  # here, a worker may be about to take it
                    (self._spool.workers / f"{other.name}.lock").unlink(missing_ok=True)


def _try_lock(lock: IO[bytes]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
