"""The service: watch, poll, process, run the jobs that are due, deliver."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import structlog

from gateway.config.settings import load_settings
from gateway.errors import GatewayError, UsageError
from gateway.home import Home
from gateway.home.publishing import publish
from gateway.service.delivery.mailing import Mailer
from gateway.service.delivery.pollers import Pollers
from gateway.service.delivery.posting import Poster
from gateway.service.health.heartbeat import Heartbeat
from gateway.service.job_thread import JobThread
from gateway.service.processing import process
from gateway.service.run import exclusive_runner, recover
from gateway.service.scan import Scanner
from gateway.service.scheduler import Scheduler
from gateway.service.systemd import Notifier
from gateway.service.wakeup import Wakeup
from gateway.transport.watcher import watching

log = structlog.get_logger()

_LONGEST_BACK_OFF_SECONDS = 30.0


class _Stop(BaseException):
    """Abandons the current work. Its transaction rolls back, and the next start repeats it."""


class Service:
    """The long-running form of `gateway run`."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._notifier = Notifier()
        self._heartbeat = Heartbeat(home)
        self._wakeup = Wakeup()
        self._stopping = self._reloading = False
        self._needs_sweep = True
        self._back_off = 0.0  # seconds, while whole passes fail
        self._problems: list[str] = []

    def serve(self) -> None:
        """Runs until SIGTERM or SIGINT. SIGHUP reloads the configuration."""
        with (
            self._wakeup,
            self._signals(),
            exclusive_runner(self._home),
            self._heartbeat,
            suppress(_Stop),
        ):
            event = "service.started"
            while True:
                self._serve_until_reload(event)
                event = self._reload()
        self._notifier.stopping()
        log.info("service.stopped")

    def _serve_until_reload(self, event: str) -> None:
        home = self._home
        jobs = JobThread(self._wakeup.wake)
        scanner, scheduler = Scanner(home), Scheduler(home, jobs)
        pollers = Pollers(home, self._wakeup.wake)
        inboxes = [home.spool.inbox(code) for code in home.settings.partners]
        with ExitStack() as running:
            running.enter_context(watching(inboxes, self._wakeup.wake))
            running.callback(jobs.stop)
            pollers.start()
            running.callback(pollers.stop)
            (mailer := Mailer(home)).start()
            running.callback(mailer.stop)
            if home.settings.events:
                (poster := Poster(home, home.settings.events)).start()
                running.callback(poster.stop)
            self._notifier.ready()
            log.info(event, home=str(home.root), partners=len(inboxes))
            held_up = True
            while not self._reloading:
                if self._stopping or not scheduler.is_running:  # a job shows its own progress
                    self._progress("", 0)
                with jobs.giving_way():
                    held_up = self._run_pass(scanner, scheduler, pollers, recovering=held_up)
                pause = min(home.settings.gateway.rescan_seconds, self._notifier.heartbeat_seconds)
                if self._back_off:
                    pause = min(self._back_off, self._notifier.heartbeat_seconds)
                elif (next_try := scheduler.next_try_in) is not None:
                    pause = min(pause, next_try)
                self._wakeup.wait(min(pause, scanner.next_settles_in or pause))

    def _run_pass(
        self, scanner: Scanner, scheduler: Scheduler, pollers: Pollers, *, recovering: bool
    ) -> bool:
        """Processes the ready files and at most one job. Returns whether any was held up."""
        home = self._home
        try:
            if recovering or self._needs_sweep:
                self._needs_sweep = not recover(home)
            # Asked first, so that this pass processes whatever the first pickups brought.
            may_run_jobs = pollers.have_tried_all
            problems = process(home, scanner, None, self._progress, pollers.wake)
            if may_run_jobs and scheduler.run_next(self._progress):
                problems = list(dict.fromkeys(problems + publish(home)))
                pollers.wake()
            elif recovering:
                pollers.wake()
        except (GatewayError, OSError) as error:
            problems = [str(error)]
            self._back_off = min(2 * self._back_off or 0.1, _LONGEST_BACK_OFF_SECONDS)
        else:
            self._back_off = 0
        if problems and (self._back_off or problems != self._problems):
            log.error("service.stalled", problems=problems)
        self._problems = problems
        return bool(problems)

    def _progress(self, label: str, done: float) -> None:
        if self._stopping and done < 1:
            raise _Stop
        self._notifier.alive()
        self._heartbeat.progressed()

    def _reload(self) -> str:
        """Returns the event to log. A bad configuration leaves the old one in force."""
        self._reloading = False
        self._notifier.reloading()
        old = self._home
        try:
            new = replace(old, settings=load_settings(old.root))
            for key in ("database", "now"):
                if getattr(new.settings.gateway, key) != getattr(old.settings.gateway, key):
                    raise UsageError(f"gateway.{key} cannot change without a restart")
            Scheduler(new)
            new.catalogue  # noqa: B018 - loading it is what checks it
            new.spool.create(new.settings.partners)
        except (GatewayError, OSError) as error:
            log.error("service.reload_failed", error=str(error))
            return "service.resumed"
        self._home = new
        self._heartbeat.reloaded(new.settings)
        return "service.reloaded"

    @contextmanager
    def _signals(self) -> Iterator[None]:
        def on_signal(number: int, _: object) -> None:
            if number == signal.SIGHUP:
                self._reloading = True
            else:
                self._stopping = True
            self._wakeup.wake()

        numbers = signal.SIGTERM, signal.SIGINT, signal.SIGHUP
        before = {number: signal.signal(number, on_signal) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
