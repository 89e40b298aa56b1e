"""A home that moves from natural gas to hydrogen, run through the same code as any other."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from shutil import copyfile
from typing import Any

from gateway.demo.history import add_history, write_spreadsheet
from gateway.errors import UsageError
from gateway.home import Home, initialise
from gateway.models.clock import UK, Clock
from gateway.operations.enquiry import enquire
from gateway.operations.load import load
from gateway.service.processing import Report
from gateway.service.run import run_once

_SAMPLES = Path(__file__).with_name("samples")
HYDROGEN_HOME, NEIGHBOUR = 6100000101, 6100000202
_NEAR_ZERO = 6100000606  # its next read goes round the clock

_ARRIVALS = {
    "ABC01.PN000001.JOB": datetime(2026, 1, 16, 9, tzinfo=UK),
    "ABC01.PN000001.UMR": datetime(2026, 2, 16, 9, tzinfo=UK),
}


@dataclass(frozen=True)
class Exchange:
    """A file that came in, and what came of it."""

    sent: Path
    report: Report
    responses: list[Path]


@dataclass(frozen=True)
class Demo:
    """The demo's home, the files that it processed, and its two supply points afterwards."""

    root: Path
    exchanges: list[Exchange]
    points: list[dict[str, Any]]


def run_demo(root: Path, clock: Clock) -> Demo:
    """Makes a home in `root`, which must be new or empty, and processes the samples in it."""
    if root.exists() and any(root.iterdir()):
        raise UsageError(f"{root} is not empty: name a new folder, or none for a temporary one")
    root.mkdir(parents=True, exist_ok=True)
    copyfile(_SAMPLES / "gateway.toml", root / "gateway.toml")
    initialise(root)
    with Home.open(root, Clock(min(_ARRIVALS.values()))) as home:
        for kind in ("meter-models", "supply-points", "calorific-values"):
            load(home, kind, _SAMPLES / f"{kind}.csv")
        exchanges = [_send_sample(home, name, at) for name, at in _ARRIVALS.items()]
        points = [enquire(home, mprn) for mprn in (HYDROGEN_HOME, NEIGHBOUR)]
        add_history(home, clock)
        write_spreadsheet(home, [HYDROGEN_HOME, NEIGHBOUR, _NEAR_ZERO])
        return Demo(root=root, exchanges=exchanges, points=points)


def _send_sample(home: Home, name: str, at: datetime) -> Exchange:
    home.clock = Clock(at)
    copyfile(_SAMPLES / name, home.spool.inbox("ABC") / name)
    report = run_once(home)
    answers = [answer for outcome in report.outcomes for answer in outcome.answers]
    return Exchange(
        sent=_SAMPLES / name,
        report=report,
        responses=[home.spool.outbox("ABC") / a.name for a in answers],
    )
