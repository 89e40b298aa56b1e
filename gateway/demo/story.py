"""A house that moves from natural gas to hydrogen, run through the same code as any other.

The centre and shipper ABC each have a home, and the samples pass between the two as files.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from shutil import copyfile
from typing import Any

from gateway.demo.folder import make_empty_folder
from gateway.demo.history import add_history, write_todays_reads
from gateway.demo.sheets import write_sheet
from gateway.errors import GatewayError
from gateway.flatfile import Document, Record
from gateway.home import Home, initialise
from gateway.models.clock import UK, Clock
from gateway.operations.enquiry import enquire
from gateway.operations.load import load
from gateway.service.jobs import run_job
from gateway.service.processing import Report
from gateway.service.run import deliver, run_once
from gateway.shipper.mirror.queries import open_differences
from gateway.shipper.send import SendOptions, send_file

_SAMPLES = Path(__file__).with_name("samples")
HYDROGEN_HOUSE, NEIGHBOUR = 6100000101, 6100000202
_NEAR_ZERO = 6100000606  # its next read goes round the clock
UNREAD_HOUSE = 6100000707  # on hydrogen for a year, in which nobody has read its meter
_PORTFOLIO = range(HYDROGEN_HOUSE, UNREAD_HOUSE + 1, 101)

_EXCHANGE_SENT = datetime(2026, 1, 16, 8, 30, tzinfo=UK)
_MUST_READ_ASKED = datetime(2026, 2, 2, 6, tzinfo=UK)
_MUST_READ_TAKEN = datetime(2026, 2, 6, 9, tzinfo=UK)
_AQS_REVISED = datetime(2026, 2, 11, 2, tzinfo=UK)
_READS_SENT = datetime(2026, 2, 16, 8, 30, tzinfo=UK)
_IN_TRANSIT = timedelta(minutes=30)
_FIRST_READ, _LAST_READ = date(2025, 2, 5), date(2026, 2, 15)


@dataclass(frozen=True)
class Exchange:
    """A file that came in, and what came of it."""

    sent: Path
    report: Report
    responses: list[Path]


@dataclass(frozen=True)
class Notification:
    """A file that the centre sent unasked, and its record about UNREAD_HOUSE."""

    path: Path
    record: Record


@dataclass(frozen=True)
class Mirror:
    """The shipper's home after it has taken every file, compared with the centre's."""

    root: Path
    reports: list[Report]  # of its runs
    compared: int  # supply points
    disagreeing: list[int]  # their MPRNs


@dataclass(frozen=True)
class Demo:
    """The demo's central home, the files that it processed, and two supply points afterwards."""

    root: Path
    exchanges: list[Exchange]
    points: list[dict[str, Any]]
    must_read: Notification
    aq_revision: Notification
    mirror: Mirror

    @property
    def failed(self) -> bool:
        reports = [*(exchange.report for exchange in self.exchanges), *self.mirror.reports]
        return any(report.failed for report in reports) or bool(self.mirror.disagreeing)


def run_demo(root: Path, clock: Clock) -> Demo:
    """Makes a central home in `root`, which must be new or empty, and a shipper's inside it."""
    make_empty_folder(root)
    for folder, settings in ((root, "gateway.toml"), (root / "shipper", "shipper.toml")):
        folder.mkdir(parents=True, exist_ok=True)
        copyfile(_SAMPLES / settings, folder / "gateway.toml")
        initialise(folder)
    start = Clock(_EXCHANGE_SENT)
    with Home.open(root, start) as centre, Home.open(root / "shipper", start) as shipper:
        _load_reference_data(centre, shipper)
        market = _Market(centre, shipper)
        exchange = market.send("ABC01.PN000001.JOB", _EXCHANGE_SENT)
        market.run_job("must-reads", _MUST_READ_ASKED)
        copyfile(_SAMPLES / "SGN01.PN000001.UMR", centre.spool.inbox("SGN") / "SGN01.PN000001.UMR")
        market.run_both(_MUST_READ_TAKEN)
        market.run_job("aq", _AQS_REVISED)
        reads = market.send("ABC01.PN000001.UMR", _READS_SENT)
        done = Demo(
            root=root,
            exchanges=[exchange, reads],
            points=[enquire(centre, mprn) for mprn in (HYDROGEN_HOUSE, NEIGHBOUR)],
            must_read=_notification(centre, "CDS01.PN000001.MBR", "M03"),
            aq_revision=_notification(centre, "CDS01.PN000001.NRL", "T04"),
            mirror=market.compare(),
        )
        add_history(centre, clock)
        write_todays_reads(centre, [HYDROGEN_HOUSE, NEIGHBOUR, _NEAR_ZERO])
        return done


def _load_reference_data(centre: Home, shipper: Home) -> None:
    """The demand factors are flat and the weather normal, so a year's energy is the AQ."""
    days = [_FIRST_READ + timedelta(n) for n in range((_LAST_READ - _FIRST_READ).days + 1)]
    for kind, values, homes in (
        ("calorific-values", {"ldz": "SC", "cv": "39.5"}, (centre, shipper)),
        ("demand-factors", {"euc": "SC:E2501BND", "alp": 1, "daf": 0}, (centre,)),
        ("weather", {"ldz": "SC", "wcf": 0}, (centre,)),
    ):
        sheet = write_sheet(centre.root / f"{kind}.csv", [{"date": d, **values} for d in days])
        for home in homes:
            load(home, kind, sheet)
        sheet.unlink()
    for kind in ("meter-models", "supply-points", "project-members"):
        for home in (centre, shipper):
            load(home, kind, _SAMPLES / f"{kind}.csv")


class _Market:
    """Carries files between the two homes, as SFTP would, and keeps their clocks together."""

    def __init__(self, centre: Home, shipper: Home) -> None:
        self._centre, self._shipper = centre, shipper
        self._collected: set[str] = set()
        self._shippers_reports: list[Report] = []

    def send(self, name: str, at: datetime) -> Exchange:
        """The shipper sends a sample whole, even the reads that it expects to be rejected."""
        self._shipper.clock = Clock(at)
        send_file(self._shipper, _SAMPLES / name, SendOptions(everything=True))
        sent = self._shipper.spool.outbox("CDS") / name
        copyfile(sent, self._centre.spool.inbox("ABC") / name)
        report = self.run_both(at + _IN_TRANSIT)
        answers = [answer for outcome in report.outcomes for answer in outcome.answers]
        outbox = self._centre.spool.outbox("ABC")
        return Exchange(sent=sent, report=report, responses=[outbox / a.name for a in answers])

    def run_job(self, name: str, at: datetime) -> None:
        """Runs one of the centre's jobs, and delivers what it sends."""
        self._centre.clock = Clock(at)
        run = run_job(self._centre, name, self._centre.clock.today()).run
        if run.state != "done":
            raise GatewayError(f"the demo's job {name} is {run.state}: {run.summary}")
        deliver(self._centre)

    def run_both(self, at: datetime) -> Report:
        """The centre takes its files, and then the shipper its own. Returns the centre's report."""
        self._centre.clock = self._shipper.clock = Clock(at)
        report = run_once(self._centre)
        # The files are copied and not moved, so that the outbox is there to be looked at.
        for path in sorted(self._centre.spool.outbox("ABC").iterdir()):
            if path.name not in self._collected:
                copyfile(path, self._shipper.spool.inbox("CDS") / path.name)
                self._collected.add(path.name)
        self._shippers_reports.append(run_once(self._shipper))
        return report

    def compare(self) -> Mirror:
        """Finds the points that differ between the homes, or that have a difference open."""
        with self._shipper.database.reading() as connection:
            disagreeing = {difference.mprn for difference, _ in open_differences(connection)}
        disagreeing.update(
            mprn
            for mprn in _PORTFOLIO
            if _mirrored(enquire(self._centre, mprn)) != _mirrored(enquire(self._shipper, mprn))
        )
        return Mirror(
            root=self._shipper.root,
            reports=self._shippers_reports,
            compared=len(_PORTFOLIO),
            disagreeing=sorted(disagreeing),
        )


def _mirrored(point: dict[str, Any]) -> list[list[tuple[object, ...]]]:
    """The parts of an enquiry that must be the same in the register and in the mirror."""
    keys = {
        "registrations": ("start", "aq"),
        "meters": ("serial", "dials", "units", "multiplication_factor"),
        "reads": ("date", "serial", "reading", "energy_kwh"),
    }
    return [[tuple(row[key] for key in keys[part]) for row in point[part]] for part in keys]


def _notification(centre: Home, name: str, record_type: str) -> Notification:
    path = centre.spool.outbox("ABC") / name
    records = Document.open(path, centre.catalogue).records()
    (record,) = (record for record in records if record.type == record_type)
    return Notification(path=path, record=record)
