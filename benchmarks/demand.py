"""A day's allocation and a month's AQs, where nearly every point has a new read."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from benchmarks import register, umr
from benchmarks.bench import Bench
from benchmarks.home import TODAY, Home, write_lines
from benchmarks.measure import BenchmarkError, Result, csv_seconds

AQ_DAY = TODAY.replace(day=11)
OLDER = 250  # days, so that each period is over nine months
_DAYS = [TODAY - timedelta(days=age) for age in range(OLDER + 370)]


def run(bench: Bench, points: int) -> list[Result]:
    return bench.timed(
        prepared(bench, points), lambda home: [_allocate(home, points), _aq(home, points)]
    )


def aq(bench: Bench, points: int) -> list[Result]:
    return bench.timed(prepared(bench, points), lambda home: [_aq(home, points)])


def _allocate(home: Home, points: int) -> Result:
    load(home, "ldz-demand", ldz_demand(points, [TODAY - timedelta(days=1)]))
    baseline = csv_seconds(home.path / umr.NAME)
    usage = home.gateway("job", "allocate")
    lines = (home.outbox / "CDS01.PN000001.GAL").read_text().splitlines()[1:-1]
    allocated = sum(int(line.rpartition(",")[2]) for line in lines)
    if not lines or allocated != len(lines) * _demand(points):
        raise BenchmarkError("the allocations do not add up to the demand")
    return usage.result("job allocate", points, baseline)


def _aq(home: Home, points: int) -> Result:
    baseline = csv_seconds(home.path / umr.NAME)
    usage = home.gateway("job", "aq", "--date", str(AQ_DAY))
    check_aqs(home, points)
    return usage.result("job aq", points, baseline)


def check_aqs(home: Home, points: int, replaced: int = 0) -> None:
    """A read that is `replaced` on the job's own day is too late for it, unless the job is over."""
    with (home.outbox / "CDS01.PN000001.NRL").open() as file:
        found = sum(line.startswith('"T04"') for line in file)
    accepted = points - points // 20
    if not accepted - replaced <= found <= accepted:
        raise BenchmarkError(f"expected an AQ for each accepted read, and found {found:,}")


def prepared(bench: Bench, points: int) -> Home:
    """A home that has processed a UMR with a read for each point."""
    return bench.home(f"demand-{points}/prepared", lambda path: _prepare(path, points))


def _prepare(path: Path, points: int) -> None:
    home = Home.create(path)
    load(home, "calorific-values", register.calorific_values())
    load(home, "supply-points", register.supply_points(points, older=OLDER))
    ldzs = register.LDZS
    load_factors_and_weather(home, _DAYS)
    load(home, "load-factors", iter(["euc,load_factor", *(f"{ldz}:E2501BND,0.3" for ldz in ldzs)]))
    reads = write_lines(
        home.path / umr.NAME, umr.lines(register.shuffled(points), points, older=OLDER)
    )
    (home.inbox / umr.NAME).write_bytes(reads.read_bytes())
    home.gateway("run", "--once")
    umr.check(home.outbox, points)


def load(home: Home, kind: str, lines: Iterator[str]) -> None:
    path = write_lines(home.path / f"{kind}.csv", lines)
    home.gateway("load", kind, path)
    path.unlink()


def load_factors_and_weather(home: Home, days: list[date]) -> None:
    pairs = [(day, ldz) for day in days for ldz in register.LDZS]
    factors = (f"{day},{ldz}:E2501BND,{1 + (day.month - 6.5) / 20},-0.06" for day, ldz in pairs)
    load(home, "demand-factors", iter(["date,euc,alp,daf", *factors]))
    weather = (f"{day},{ldz},{day.day % 5 - 2}" for day, ldz in pairs)
    load(home, "weather", iter(["date,ldz,wcf", *weather]))


def ldz_demand(points: int, days: list[date]) -> Iterator[str]:
    yield "date,ldz,demand_kwh,shrinkage_kwh"
    for day in days:
        yield from (f"{day},{ldz},{_demand(points) + 100},100" for ldz in register.LDZS)


def _demand(points: int) -> int:
    return 4 * points
