"""A central home with a clock, to which facts are given one at a time."""

import shutil
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

from gateway.flatfile import Document, load_catalogue
from gateway.home import Home as OpenHome
from gateway.models.clock import Clock
from gateway.rules.history.derive import derive
from gateway.store.register import whole_points
from gateway.store.rule_context import open_rule_context
from tests.history.model.notices import tell
from tests.support import files as f
from tests.support.calculator import load_calculator
from tests.support.home import Home, make_home
from tests.support.market import take_outbox
from tests.support.responses import ACCEPTED, verdicts

SHIPPERS = ("ABC", "DEF", "GHI")
DMSP, NETWORK = "DMS", "SGN"
OPENED = date(2026, 10, 10)
LAST_DAY = date(2027, 3, 31)  # of the tariffs
PRIME, SUB = f.nth_mprn(3), f.nth_mprn(5)

_ANSWERS = {
    **dict.fromkeys(("UMR", "UBR", "UDR"), "URS"),
    "DLC": "DLR",
    "JOB": "JRS",
    "UPD": "UPR",
    "CAJ": "CAR",
    "CNF": "CFR",
    "SPC": "SCR",
    "AQI": "AQR",
}
_NOTICES = ("MBR", "URN", "RAT", "NRL", "MRI", "HRS", "ASP", "AML")
# An AQ is calculated from one month's reads, so that a run of a few months has some.
_CONFIG = """
[partners.GHI]
role = "shipper"
organisation_id = 103

[parameters]
aq_least_months = 1
"""


def _point(number, shipper, supply_class, reading, **more):
    usual = {"read_date": OPENED, "exit_zone": "SC1", "network": NETWORK, "dials": len(reading)}
    terms = {"shipper": shipper, "class": supply_class, "reading": reading}
    return f.point(f.nth_mprn(number), meter_serial=f"M{number}", **usual | terms | more)


_LARGE = {"aq": 365_000, "soq": 1_400}
_CONVERTER = {"converter_serial": "C1", "converter_dials": 6, "converter_reading": "998000"}
POINTS = (
    _point(1, "ABC", 1, "10000", dmsp=DMSP, **_LARGE, **_CONVERTER),
    _point(2, "DEF", 2, "98500", derived_reads="Y", **_LARGE),
    _point(3, "GHI", 2, "20000", multiplication_factor="0.29", **_LARGE),
    _point(4, "GHI", 3, "99000", derived_reads="Y", **_LARGE, **_CONVERTER),
    _point(5, "ABC", 4, "9800", read_frequency="monthly"),
    _point(6, "DEF", 4, "30000", aq=365_000, units="imperial", **_CONVERTER),
)
MPRNS = [point["mprn"] for point in POINTS]


@dataclass(frozen=True)
class Fact:
    """A partner's file, or with no sender, the operator's load or command."""

    kind: str
    sender: str | None
    file_type: str  # for the operator, "load" or "command"
    records: list
    # What it sets. Of two facts that set the same thing, the later is meant to win.
    sets: frozenset = frozenset()
    readings: tuple = ()  # the MPRN, day, serial and reading that each of its records gives


@dataclass
class Centre:
    """Fails if any file, load or job does. `points` is the register after the last of them."""

    home: Home
    today: date = OPENED + timedelta(1)
    generation: int = 0
    cvs: dict = field(default_factory=dict)  # by day, as they were loaded
    notices: list = field(default_factory=list)  # each partner and record, in the order sent
    invoiced_on: list = field(default_factory=list)
    accepted: Counter = field(default_factory=Counter)  # records, by the fact's kind
    story: list = field(default_factory=list)  # for whoever must explain a failure
    points: dict = field(default_factory=dict)
    told: dict = field(default_factory=dict)  # what the shippers know, by MPRN

    @property
    def day(self) -> int:
        return self.today.toordinal()

    def copy(self, path: Path) -> "Centre":
        shutil.copytree(self.home.path, path)
        return Centre(
            home=Home(path),
            today=self.today,
            generation=self.generation,
            cvs=dict(self.cvs),
            notices=list(self.notices),
            invoiced_on=list(self.invoiced_on),
            story=list(self.story),
            points=self.points,
            told=deepcopy(self.told),
        )

    def give(self, fact: Fact) -> list[str]:
        """Returns the verdict on each of the fact's records."""
        self.story.append(f"{self.today} {fact.kind} {fact.sender} {fact.file_type} {fact.records}")
        found = self._send(fact) if fact.sender else self._operate(fact)
        self.story.append(f"    {found}")
        self.accepted[fact.kind] += found.count(ACCEPTED)
        self.accepted["rejected"] += len(found) - found.count(ACCEPTED)
        return found

    def job(self, name: str, *options: object) -> None:
        self.story.append(f"{self.today} job {name}")
        self._cli("job", name, *options)
        self._collect()
        if name == "gas-invoice":
            self.invoiced_on.append(self.today)

    def jobs_after(self, days: int) -> list[str]:
        """Moves the clock on, and returns the jobs that have fallen due."""
        passed = {(self.today + timedelta(n + 1)).day for n in range(days)}
        self.today += timedelta(days)
        monthly = [name for name, day in (("aq", 11), ("gas-invoice", 7)) if day in passed]
        return ["estimate-reads", "transfers", "allocate", *monthly]

    def derived_afresh(self, mprns) -> dict:
        """The points as they are when their whole histories are worked out again."""
        with OpenHome.open(self.home.path, Clock()) as home, home.database.dry_run() as connection:
            context = open_rule_context(connection, home.settings, self.day, 10**9)
            points = whole_points(connection, mprns).points
            for point in points.values():
                derive(point, point.registrations[0].start, context)
            return points

    def _cli(self, *args, status=0):
        return self.home.cli(*args, now=f"{self.today}T12:00", status=status)

    def _send(self, fact: Fact) -> list[str]:
        self.generation += 1
        build = f.rgma if fact.file_type in ("JOB", "UPD") else f.uklink
        header = {"generation": self.generation, "sender": fact.sender, "created": self.today}
        name = f.name(fact.file_type, self.generation, fact.sender)
        self.home.drop(fact.sender, name, build(fact.file_type, *fact.records, **header))
        self._cli("run", "--once")
        query = f"select state, reason from files where name = '{name}'"
        ((state, reason),) = self.home.query(query)
        assert state == "accepted", reason
        (answer,) = self._collect(fact.sender)[fact.sender, _ANSWERS[fact.file_type]]
        return verdicts(answer)

    def _operate(self, fact: Fact) -> list[str]:
        if fact.file_type == "load":
            kind, *rows = fact.records
            self._cli("load", kind, self.home.write("load.csv", f.table(*rows)), "--correct")
            if kind == "calorific-values":
                self.cvs |= {row["date"].toordinal(): Fraction(row["cv"]) for row in rows}
            verdict = ACCEPTED
        else:
            result = self._cli(*fact.records, status=None)
            assert result.status in (0, 1), result.err
            assert "a fault in the gateway" not in result.err, result.err
            verdict = (result.out + result.err).strip() if result.status else ACCEPTED
        self._collect()
        return [verdict]

    def _collect(self, sender: str | None = None) -> dict:
        """Reads the register and empties the outboxes. Returns texts, by partner and file type."""
        texts, notices, before = {}, [], self.points
        catalogue = load_catalogue(self.home.path / "filespecs")
        for partner in (*SHIPPERS, DMSP, NETWORK):
            for name, content in take_outbox(self.home, partner).items():
                if name[-3:] in _NOTICES:
                    records = Document.open(self.home.write(name, content), catalogue).records()
                    notices += [(partner, record) for record in records]
                    (self.home.path / name).unlink()
                elif name[-3:] in _ANSWERS.values():
                    texts.setdefault((partner, name[-3:]), []).append(content.decode())
        with OpenHome.open(self.home.path, Clock()) as home, home.database.dry_run() as connection:
            self.points = whole_points(connection, MPRNS).points
        self.notices += notices
        tell(self, before, sender, notices)
        return texts


def open_centre(path: Path) -> Centre:
    """A home with the points, and all the reference data that its jobs need but CVs."""
    home = make_home(path)
    home.configure(_CONFIG)
    home.cli("init")
    load_calculator(home)
    days = f.each_day("2026-10-01", LAST_DAY)
    factors = [
        row | {"euc": f"SC:E260{band}B", "alp": f"1.{n % 4}", "daf": "-0.04"}
        for band in range(1, 6)
        for n, row in enumerate(days)
    ]
    centre = Centre(home)
    for kind, rows in {
        "demand-factors": factors,
        "weather": [row | {"ldz": "SC", "wcf": n % 5 - 2} for n, row in enumerate(days)],
        "ldz-demand": f.each_day(OPENED, LAST_DAY, ldz="SC", demand_kwh=10**5, shrinkage_kwh=0),
        "supply-points": POINTS,
        "prime-subs": [{"prime_mprn": PRIME, "sub_mprn": SUB, "start_date": OPENED}],
    }.items():
        centre.give(Fact(kind=kind, sender=None, file_type="load", records=[kind, *rows]))
    centre.job("allocate")
    centre.story.clear()
    return centre
