"""A day's allocation and a month's AQs, where nearly every point has a new read."""

import json
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from benchmarks import register, umr
from benchmarks.home import TODAY, Home, write_lines
from benchmarks.measure import BenchmarkError, Result, csv_seconds

_OLDER = 250  # days, so that each period is over nine months
_DAYS = [TODAY - timedelta(days=age) for age in range(_OLDER + 370)]


def run(root: Path, points: int) -> list[Result]:
    home = prepared(root, points).copy(root / f"demand-{points}" / "run")
    yesterday = TODAY - timedelta(days=1)
    load(home, "ldz-demand", ldz_demand(points, [yesterday]))
    baseline = csv_seconds(home.path / umr.NAME)
    allocated = home.gateway("job", "allocate")
    lines = (home.outbox / "CDS01.PN000001.GAL").read_text().splitlines()[1:-1]
    if (
        sum(int(line.rpartition(",")[2]) for line in lines) != len(lines) * _demand(points)
        or not lines
    ):
        raise BenchmarkError("the allocations do not add up to the demand")
    revised = home.gateway("job", "aq", "--date", str(TODAY.replace(day=11)))
    with (home.outbox / "CDS01.PN000001.NRL").open() as file:
        found = sum(line.startswith('"T04"') for line in file)
    if found != points - points // 20:
        raise BenchmarkError(f"expected an AQ for each accepted read, and found {found:,}")
    return [
        Result("job allocate", points, allocated.seconds, baseline, allocated.peak_mib),
        Result("job aq", points, revised.seconds, baseline, revised.peak_mib),
    ]


def prepared(root: Path, points: int) -> Home:
    """A home that has processed a UMR with a read for each point. A kept one is reused."""
    home = Home(root / f"demand-{points}" / "prepared")
    done = home.path / "prepared.json"
    if done.exists():
        return home
    Home.create(home.path)
    load(home, "calorific-values", register.calorific_values())
    load(home, "supply-points", register.supply_points(points, older=_OLDER))
    ldzs = register.LDZS
    load_factors_and_weather(home, _DAYS)
    load(home, "load-factors", iter(["euc,load_factor", *(f"{ldz}:E2501BND,0.3" for ldz in ldzs)]))
    reads = write_lines(
        home.path / umr.NAME, umr.lines(register.shuffled(points), points, older=_OLDER)
    )
    (home.inbox / umr.NAME).write_bytes(reads.read_bytes())
    home.gateway("run", "--once")
    umr.check(home.outbox, points)
    done.write_text(json.dumps({"points": points}))
    return home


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
