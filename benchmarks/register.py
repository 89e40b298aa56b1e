"""A register of any size. Each supply point follows from its number, so none is held in memory."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.bench import Bench
from benchmarks.home import SHIPPER, TODAY, Home, write_lines
from benchmarks.measure import BenchmarkError, Result, csv_seconds

LDZS = ("EA", "EM", "NE", "NO", "NT", "NW", "SC", "SE", "SO", "SW", "WM", "WN", "WS")
_HISTORY_DAYS = 365


class Point(NamedTuple):
    mprn: int
    aq: int
    ldz: str
    serial: str
    dials: int
    imperial: bool
    read_date: date
    reading: int


def scatter(number: int, salt: int) -> int:
    """32 well-mixed bits that depend on nothing but the arguments."""
    mixed = (number + salt * 0x632BE5AB) * 0x9E3779B97F4A7C15 & 0xFFFFFFFFFFFFFFFF
    return ((mixed ^ mixed >> 32) * 0xBF58476D1CE4E5B9 >> 32) & 0xFFFFFFFF


def shuffled(size: int) -> Iterator[int]:
    """range(size) in a fixed random order and constant memory, by a Feistel network."""
    half = (size.bit_length() + 1) // 2
    mask = (1 << half) - 1
    for counter in range(1 << 2 * half):
        left, right = counter >> half, counter & mask
        for salt in range(4):
            left, right = right, left ^ scatter(right, salt) & mask
        if (number := left << half | right) < size:
            yield number


def point(number: int, older: int = 0) -> Point:
    """`older` puts its last read that many days further back."""
    stem = 10_000_000 + number
    check = sum(weight * int(digit) for weight, digit in enumerate(str(stem)[::-1], 1)) % 11
    imperial = scatter(number, 1) % 10 == 0
    dials = 4 if imperial else 5
    return Point(
        mprn=stem * 100 + check,
        aq=5_000 + scatter(number, 2) % 25_000,
        ldz=LDZS[scatter(number, 3) % len(LDZS)],
        serial=f"G4A{number:011}",
        dials=dials,
        imperial=imperial,
        read_date=TODAY - timedelta(days=older + 50 + scatter(number, 4) % (_HISTORY_DAYS - 50)),
        reading=scatter(number, 5) % 10**dials,
    )


def supply_points(size: int, shippers: Sequence[str] = (SHIPPER,), older: int = 0) -> Iterator[str]:
    """Each shipper has an equal run of the numbers."""
    yield "mprn,shipper,class,aq,ldz,meter_serial,dials,units,read_date,reading"
    for number in range(size):
        p, shipper = point(number, older), shippers[number * len(shippers) // size]
        yield (
            f"{p.mprn},{shipper},4,{p.aq},{p.ldz},{p.serial},{p.dials},"
            f"{'imperial' if p.imperial else 'metric'},{p.read_date},{p.reading:0{p.dials}}"
        )


def calorific_values() -> Iterator[str]:
    yield "date,ldz,cv"
    for age in range(_HISTORY_DAYS):
        for zone, ldz in enumerate(LDZS):
            tenths = 385 + scatter(age, zone) % 20
            yield f"{TODAY - timedelta(days=age)},{ldz},{tenths / 10}"


def load(home: Home, size: int, shippers: Sequence[str] = (SHIPPER,)) -> None:
    tables = {
        "calorific-values": calorific_values(),
        "supply-points": supply_points(size, shippers),
    }
    for kind, lines in tables.items():
        home.gateway("load", kind, write_lines(home.path / f"{kind}.csv", lines))


def loaded(bench: Bench, size: int) -> Home:
    """The centre's home with that many supply points, to be copied and never changed."""
    return bench.home(f"load-{size}/loaded", lambda path: fill(bench, Home.create(path), size))


def fill(bench: Bench, home: Home, size: int) -> None:
    """Loads a new home of either role from the bench's own files."""
    home.gateway("load", "calorific-values", bench.file("calorific-values.csv", calorific_values()))
    home.gateway("load", "supply-points", _points_file(bench, size))


def time_load(bench: Bench, size: int) -> list[Result]:
    points = _points_file(bench, size)

    def empty(path: Path) -> None:
        values = bench.file("calorific-values.csv", calorific_values())
        Home.create(path).gateway("load", "calorific-values", values)

    def run(home: Home) -> list[Result]:
        baseline = csv_seconds(points)
        usage = home.gateway("load", "supply-points", points)
        for table in ("sites", "registrations", "reads"):
            if (found := home.count(table)) != size:
                raise BenchmarkError(f"expected {size:,} {table}, and found {found:,}")
        bench.home(f"load-{size}/loaded", home.copy)  # spares other scenarios a load
        return [usage.result("load supply-points", size, baseline)]

    return bench.timed(bench.home(f"load-{size}/prepared", empty), run)


def _points_file(bench: Bench, size: int) -> Path:
    return bench.file(f"load-{size}/supply-points.csv", supply_points(size))
