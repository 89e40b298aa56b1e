"""The service: watch, poll, process, run the jobs that are due, deliver."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import structlog

from gateway.config.settings import load_settings
from gateway.errors import GatewayError, UsageError
from gateway.service.alarm import Alarm
from gateway.service.couriers import Couriers
from gateway.service.home import Home
from gateway.service.mailing import Mailer
from gateway.service.publishing import publish
from gateway.service.run import process, recover, sole_runner
from gateway.service.scan import Scanner
from gateway.service.scheduler import Scheduler
from gateway.service.systemd import Notifier
from gateway.transport.watcher import watching

log = structlog.get_logger()


class _Stop(BaseException):
    """Unwinds the work in hand. Its transaction rolls back, and the next start repeats it."""


class Service:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._notifier = Notifier()
        self._alarm = Alarm()
        self._stopping = self._reloading = False

    def serve(self) -> None:
        with self._alarm, self._signals(), sole_runner(self._home), suppress(_Stop):
            event = "service.started"
            while True:
                self._serve_until_reload(event)
                event = self._reload()
        self._notifier.stopping()
        log.info("service.stopped")

    def _serve_until_reload(self, event: str) -> None:
        home = self._home
        scanner, scheduler = Scanner(home), Scheduler(home)
        couriers = Couriers(home, self._alarm.ring)
        inboxes = [home.spool.inbox(code) for code in home.settings.partners]
        with ExitStack() as running:
            running.enter_context(watching(inboxes, self._alarm.ring))
            couriers.start()
            running.callback(couriers.stop)
            (mailer := Mailer(home)).start()
            running.callback(mailer.stop)
            self._notifier.ready()
            log.info(event, home=str(home.root), partners=len(inboxes))
            troubled = True
            while not self._reloading:
                self._progress("", 0)
                troubled = self._turn(scanner, scheduler, couriers, recovering=troubled)
                pause = min(home.settings.gateway.rescan_seconds, self._notifier.heartbeat_seconds)
                if scheduler.is_behind:
                    pause = 0
                self._alarm.wait(min(pause, scanner.next_settles_in or pause))

    def _turn(
        self, scanner: Scanner, scheduler: Scheduler, couriers: Couriers, *, recovering: bool
    ) -> bool:
        """Returns whether something was held up. The next turn tries it again."""
        home = self._home
        try:
            if recovering:
                recover(home)
            problems = process(home, scanner, None, self._progress, couriers.nudge)
            # A job must not estimate a read that is in a file which is held up.
            # Other workers' claims are not held up, and a job's transaction waits for them.
            waiting = problems if home.database.is_shared else home.spool.claims()
            if not waiting and scheduler.run_next(self._progress):
                problems += publish(home)
                couriers.nudge()
            elif recovering:
                couriers.nudge()
        except (GatewayError, OSError) as error:
            problems = [str(error)]
        if problems:
            log.error("service.stalled", problems=problems)
        return bool(problems)

    def _progress(self, label: str, done: float) -> None:
        if self._stopping and done < 1:
            raise _Stop
        self._notifier.alive()

    def _reload(self) -> str:
        """Returns the event to log. A bad configuration leaves the old one in force."""
        self._reloading = False
        self._notifier.reloading()
        old = self._home
        try:
            new = replace(old, settings=load_settings(old.root))
            if new.settings.gateway.database != old.settings.gateway.database:
                raise UsageError("gateway.database cannot change without a restart")
            Scheduler(new)
            new.catalogue  # noqa: B018 - loading it is what checks it
            new.spool.create(new.settings.partners)
        except (GatewayError, OSError) as error:
            log.error("service.reload_failed", error=str(error))
            return "service.resumed"
        self._home = new
        return "service.reloaded"

    @contextmanager
    def _signals(self) -> Iterator[None]:
        def note(number: int, _: object) -> None:
            if number == signal.SIGHUP:
                self._reloading = True
            else:
                self._stopping = True
            self._alarm.ring()

        numbers = signal.SIGTERM, signal.SIGINT, signal.SIGHUP
        before = {number: signal.signal(number, note) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
