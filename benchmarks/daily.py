"""Daily reads: a UBR of month-long batches, and a day's estimates for Class 2."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from benchmarks import register, umr
from benchmarks.bench import Bench
from benchmarks.home import ORGANISATION, SHIPPER, TODAY, Home, write_lines
from benchmarks.measure import BenchmarkError, Result, csv_seconds

_DAYS = 25
_WEEK = 7


def batches(bench: Bench, reads: int) -> list[Result]:
    points = max(reads // _DAYS, 1)
    reads, opened = points * _DAYS, TODAY - timedelta(days=_DAYS + 1)
    name = f"{SHIPPER}01.PN000001.UBR"
    faults = sum(_is_wrong(number, n) for number in range(points) for n in range(1, _DAYS + 1))

    def make(path: Path) -> None:
        body = (line for number in register.shuffled(points) for line in _batch(number, opened))
        home = _loaded(path, points, 3, opened)
        write_lines(home.inbox / name, _file("UBR", 1, body, reads + points))

    def once(home: Home) -> list[Result]:
        baseline = csv_seconds(home.inbox / name)
        usage = home.gateway("run", "--once")
        umr.check_answer(home.outbox, name, reads, +Counter(MRE01027=faults))
        return [usage.result("run --once, a UBR", reads, baseline)]

    return bench.timed(bench.home(f"ubr-{reads}/prepared", make), once)


def estimates(folder: Path, points: int) -> list[Result]:
    """Every point has a week of reads, and none for yesterday."""
    opened = TODAY - timedelta(days=_WEEK + 2)
    home = _loaded(folder, points, 2, opened)
    with (home.path / "gateway.toml").open("a") as config:
        config.write(f"\n[parameters]\nclose_out_days = {_WEEK + 1}\n")
    week = (_daily(number, opened, n) for number in range(points) for n in range(1, _WEEK + 1))
    write_lines(home.inbox / f"{SHIPPER}01.PN000001.UDR", _file("UDR", 1, week, points * _WEEK))
    home.gateway("run", "--once")
    usage = home.gateway("job", "estimate-reads")
    sent = (home.outbox / "CDS01.PN000001.MBR").read_text().count('"NOREAD"')
    if sent != points:
        raise BenchmarkError(f"expected {points} estimates, found {sent}")
    return [usage.result("job estimate-reads", points)]


def _loaded(folder: Path, points: int, supply_class: int, opened: date) -> Home:
    def rows() -> Iterator[str]:
        yield "mprn,shipper,class,aq,soq,ldz,meter_serial,dials,units,read_date,reading"
        for p in map(register.point, range(points)):
            terms = f"{SHIPPER},{supply_class},{p.aq},{p.aq // 100},{p.ldz}"
            yield f"{p.mprn},{terms},{p.serial},5,metric,{opened},{p.reading % 50_000}"

    home = Home.create(folder)
    for kind, lines in (
        ("calorific-values", register.calorific_values()),
        ("supply-points", rows()),
    ):
        home.gateway("load", kind, write_lines(folder / f"{kind}.csv", lines))
    return home


def _file(file_type: str, generation: int, body: Iterator[str], records: int) -> Iterator[str]:
    yield f'"A00",{ORGANISATION},"{file_type}",{TODAY:%Y%m%d},090000,{generation}'
    yield from body
    yield f'"Z99",{records}'


def _is_wrong(number: int, day: int) -> bool:
    return register.scatter(number * _DAYS + day, 8) % 20 == 0


def _index(point: register.Point, day: int) -> int:
    return point.reading % 50_000 + day * point.aq // 4_100


def _batch(number: int, opened: date) -> Iterator[str]:
    point = register.point(number)
    yield f'"U13",{point.mprn},"{point.serial}",'
    for n in range(1, _DAYS + 1):
        reading = _index(point, n) + 20_000 * _is_wrong(number, n)
        yield f'"U14",{opened + timedelta(days=n):%Y%m%d},"R","N","{reading:05}",,,,,,,'


def _daily(number: int, opened: date, n: int) -> str:
    point, when = register.point(number), opened + timedelta(days=n)
    return (
        f'"U12",{point.mprn},{when:%Y%m%d},"R","N","{point.serial}","{_index(point, n):05}",,,,,,,,'
    )
