"""A UMR with one read for each supply point, shuffled, of which one in twenty is rejected."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path

from benchmarks import register
from benchmarks.bench import Bench
from benchmarks.database import mover
from benchmarks.home import ORGANISATION, SHIPPER, TODAY, Home, write_lines
from benchmarks.measure import BenchmarkError, Result, csv_seconds

NAME = f"{SHIPPER}01.PN000001.UMR"
_FAULTS = ("MRE01029", "MRE01028", "MRE01027", "MRE00419", "GWY00001")
# Gas used as a share of what the AQ predicts, for the faults that break a tolerance.
_SHARES = {"MRE01029": 5.0, "MRE01028": 0.05, "MRE01027": 10.0}


def run(bench: Bench, reads: int, database: str | None = None) -> list[Result]:
    source = prepared(bench, reads)
    with mover(database, bench.runs) as move:

        def once(home: Home) -> list[Result]:
            moved = [move(home).result("migrate-store", reads)] if move else []
            baseline = csv_seconds(home.inbox / NAME)
            usage = home.gateway("run", "--once")
            check(home.outbox, reads)
            return [*moved, usage.result("run --once, a UMR", reads, baseline)]

        return bench.timed(source, once)


def prepared(bench: Bench, reads: int) -> Home:
    """A loaded home with the UMR in its inbox."""

    def make(path: Path) -> None:
        home = register.loaded(bench, reads).copy(path)
        write_lines(home.inbox / NAME, lines(register.shuffled(reads), reads))

    return bench.home(f"umr-{reads}/prepared", make)


def _fault(number: int) -> str | None:
    return _FAULTS[number // 20 % len(_FAULTS)] if number % 20 == 19 else None


def lines(
    points: Iterable[int],
    reads: int,
    *,
    generation: int = 1,
    organisation: int = ORGANISATION,
    older: int = 0,
) -> Iterator[str]:
    yield f'"A00",{organisation},"UMR",{TODAY:%Y%m%d},090000,{generation}'
    yield from (_read(number, older) for number in points)
    yield f'"Z99",{reads}'


def is_accepted(number: int) -> bool:
    return _fault(number) is None


def _read(number: int, older: int) -> str:
    point, fault = register.point(number, older), _fault(number)
    when, index = _taken(number, point)
    if fault == "GWY00001":
        point = point._replace(mprn=point.mprn + 50)
    return _u01(point, when, index, "N", wrong_serial=fault == "MRE00419")


def replacement(number: int, older: int, *, wrong_serial: bool) -> str:
    """Replaces the point's read in `lines` with one that is a unit higher."""
    point = register.point(number, older)
    when, index = _taken(number, point)
    return _u01(point, when, index + 1, "R", wrong_serial=wrong_serial)


def _taken(number: int, point: register.Point) -> tuple[date, int]:
    """The day of the point's read in `lines`, and its index before any rollover."""
    when = TODAY - timedelta(days=1 + register.scatter(number, 6) % 20)
    share = _SHARES.get(_fault(number) or "", 0.5 + register.scatter(number, 7) % 100 / 100)
    kwh = share * point.aq / 365 * (when - point.read_date).days
    return when, point.reading + round(kwh / (31.8 if point.imperial else 11.2))


def _u01(point: register.Point, when: date, index: int, reason: str, *, wrong_serial: bool) -> str:
    clock, reading = divmod(index, 10**point.dials)
    serial = "WRONG" if wrong_serial else point.serial
    count = f'"{clock}"' if clock else ""
    meter = f'"{serial}","{reading:0{point.dials}}",{count}'
    return f'"U01",{point.mprn},{when:%Y%m%d},"M","{reason}",{meter},,,,,,,'


def check(outbox: Path, reads: int) -> None:
    """Requires one URS, with the totals, records and codes that the generator meant."""
    check_answer(outbox, NAME, reads, Counter(filter(None, map(_fault, range(reads)))))


def check_answer(outbox: Path, name: str, reads: int, expected: Counter[str]) -> None:
    names = sorted(path.name for path in outbox.glob("*.URS"))
    if names != ["CDS01.PN000001.URS"]:
        raise BenchmarkError(f"expected one URS in the outbox, found {names}")
    rejected = expected.total()
    expected.update({"A00": 1, "U10": reads - rejected, "U02": rejected, "Z99": 1})
    expected[f"GW1,{name},{reads},{reads - rejected},{rejected}"] = 1
    with (outbox / names[0]).open(newline="", encoding="utf-8") as file:
        found = Counter(map(_kind, csv.reader(file)))
    if found != expected:
        raise BenchmarkError(f"expected {dict(expected)} in the URS, found {dict(found)}")


def _kind(row: list[str]) -> str:
    if row[0] == "GW1":
        return ",".join(row)
    return row[1] if row[0] == "S72" else row[0]
