"""A centre and a shipper, the mailboxes between them, and the partners at either end.

SUP ── its mailbox ── shipper ABC ── a mailbox that both use ── centre CDS ── inbox ── DEF
"""

import os
import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from glob import glob
from pathlib import Path

from benchmarks import outcome
from benchmarks.soak import traffic
from gateway.jobs.calendar import JOBS
from tests.support import postgres
from tests.support.home import Home, make_home
from tests.support.market import SAME_PROFILE, make_shipper
from tests.support.service import set_timers
from tests.support.sftp import MailboxServer

_POLL_SECONDS = 0.4
_PIECES = 4


class Market:
    def __init__(
        self, centre: Home, shipper: Home, between: MailboxServer, supplier: MailboxServer
    ) -> None:
        self.centre, self.shipper = centre, shipper
        self._servers = {"between": between, "supplier": supplier}
        self._supplier = supplier
        # Each file as it appeared before its receiver, so that one sent twice counts twice.
        self.received: Counter[outcome.Fact] = Counter()
        for name, server in self._servers.items():
            server.hooks["rename"] = partial(self._note_delivery, name, server)
        between.add_to(centre, "ABC", poll_seconds=_POLL_SECONDS)
        between.add_to(
            shipper,
            "CDS",
            poll_seconds=_POLL_SECONDS,
            pickup="/from-gateway",
            deliver="/to-gateway",
        )
        supplier.add_to(shipper, "SUP", poll_seconds=_POLL_SECONDS)
        shipper.configure(SAME_PROFILE)
        for home, shippers in ((centre, ("ABC", "DEF")), (shipper, ("ABC",))):
            # DEF writes in place. The shipper is sent workbooks, which have no trailer to wait for.
            set_timers(home, settle=600 if home is centre else 0, rescan=0.5)
            home.load("supply-points", traffic.supply_points(*shippers))
            for kind, text in traffic.standing_data():
                home.load(kind, text)

    def load_day(self, number: int, now: str) -> None:
        for kind, text in traffic.daily_data(number):
            self.centre.load(kind, text, now=now)
            if kind == "calorific-values":
                self.shipper.load(kind, text, now=now)

    def send_files(self, number: int) -> None:
        """SUP offers its reads in its mailbox. DEF uploads in pieces, in place or as `.part`."""
        for name, text in traffic.reads("SUP", number):
            part = self._supplier.offer(f"{name}.part", text)
            part.rename(part.with_name(name))
        for index, (name, text) in enumerate(traffic.reads("DEF", number)):
            final = self.centre.path / "spool/partners/DEF/inbox" / name
            path = final.with_name(f"{name}.part") if index % 2 else final
            with path.open("wb", buffering=0) as file:
                for piece in range(_PIECES):
                    time.sleep(0.005)
                    start, end = (len(text) * n // _PIECES for n in (piece, piece + 1))
                    file.write(text[start:end].encode())
            if path != final:
                path.rename(final)

    def collect(self) -> None:
        """The partners at either end take what has come for them."""
        self.received.update(outcome.collect(self.centre.path, "DEF"))
        for path in self._supplier.deliver.glob("[!.]*"):
            path.unlink()

    def archived(self, number: int) -> int:
        """How many files have come or gone in the round so far."""
        place = f"spool/archive/{traffic.day_of(number):%Y/%m/%d}/*/*"
        return sum(1 for home in (self.centre, self.shipper) for _ in home.path.glob(place))

    def is_at_rest(self, number: int) -> bool:
        """Whether the round's jobs are done, and no file is on its way anywhere."""
        if self.unfinished(number):
            return False
        # A file can move from a place not yet looked at to one just passed. It then adds a row.
        before = self._files_recorded()
        return not self.unfinished(number) and self._files_recorded() == before

    def unfinished(self, number: int) -> list[str]:
        """The first piece of work that is found still to be done, if any."""
        for work in self._work(number):
            return [work]
        return []

    def _work(self, number: int) -> Iterator[str]:
        homes, between = (self.centre, self.shipper), self._servers["between"]
        for folder in (self._supplier.pickup, between.pickup, between.deliver):
            yield from map(str, folder.glob("[!.]*"))
        for home in homes:
            for place in ("staging/pickup/*/*/*", "partners/*/inbox/*", "staging/in/*/*"):
                # Path.glob raises if the service removes a folder that it is about to enter.
                yield from glob(place, root_dir=home.path / "spool", include_hidden=True)  # noqa: PTH207
        for home in homes:
            done = dict(home.query("SELECT name, done_through FROM schedule"))
            for name, job in JOBS.items():
                due = [day for day in traffic.days_of(number) if job.is_due_on(day)]
                runs_here = home is self.centre or not job.is_central
                if due and runs_here and done.get(name, 0) < due[-1].toordinal():
                    yield f"{home.path}: job {name}"
            for row in home.query(
                "SELECT state, last_error FROM outbox WHERE delivered_at IS NULL"
            ):
                yield f"{home.path}: a delivery {row}"

    def _files_recorded(self) -> list[object]:
        return [home.query("SELECT count(*) FROM files") for home in (self.centre, self.shipper)]

    def facts(self) -> Counter[outcome.Fact]:
        """Both stores and spools, every file that was delivered, and what the mailboxes hold."""
        found = self.received.copy()
        for home in (self.centre, self.shipper):
            held = outcome.facts(home.path, home.url, calendar=True)
            found.update({(f"{home.path.name} {at}", what): n for (at, what), n in held.items()})
        for name, server in self._servers.items():
            found.update((f"{name} {path.name}", "left behind") for path in server.root.glob("*/*"))
        return found

    def _note_delivery(
        self,
        name: str,
        server: MailboxServer,
        rename: Callable[[bytes, bytes], None],
        old: bytes,
        new: bytes,
    ) -> None:
        rename(old, new)
        place = os.fsdecode(new).lstrip("/")
        self.received.update([(f"{name}/{place}", (server.root / place).read_bytes())])


@contextmanager
def opened(folder: Path, database: postgres.Server | None) -> Iterator[Market]:
    shutil.rmtree(folder, ignore_errors=True)
    centre = make_home(folder / "centre", database.new_database() if database else None)
    shipper = make_shipper(folder / "shipper", database.new_database() if database else None)
    with MailboxServer(folder / "between") as between, MailboxServer(folder / "sup") as supplier:
        yield Market(centre, shipper, between, supplier)
