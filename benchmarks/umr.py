"""A UMR with one read for each supply point, shuffled, of which one in twenty is rejected."""

import csv
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path

from benchmarks import register
from benchmarks.home import ORGANISATION, SHIPPER, TODAY, Home, write_lines
from benchmarks.measure import BenchmarkError, Result, csv_seconds

NAME = f"{SHIPPER}01.PN000001.UMR"
_FAULTS = ("MRE01029", "MRE01028", "MRE01027", "MRE00419", "GWY00001")
# Gas used as a share of what the AQ predicts, for the faults that break a tolerance.
_SHARES = {"MRE01029": 5.0, "MRE01028": 0.05, "MRE01027": 10.0}


def run(folder: Path, reads: int, database: str | None = None) -> list[Result]:
    results = [_prepare(folder, reads)]
    home = Home(folder / "prepared").copy(folder / "run")
    if database:
        config = home.path / "gateway.toml"
        config.write_text(
            config.read_text().replace("\n", f"\ndatabase = {json.dumps(database)}\n", 1)
        )
        moved = home.gateway("migrate-store")
        results.append(Result("migrate-store", reads, moved.seconds, None, moved.peak_mib))
    baseline = csv_seconds(home.inbox / NAME)
    usage = home.gateway("run", "--once")
    check(home.outbox, reads)
    return [*results, Result("run --once, a UMR", reads, usage.seconds, baseline, usage.peak_mib)]


def prepared_file(folder: Path) -> Path:
    return Home(folder / "prepared").inbox / NAME


def _prepare(folder: Path, reads: int) -> Result:
    """Makes a loaded home with the UMR in its inbox, unless an earlier run has left one."""
    record = folder / "load.json"
    if record.exists():
        return Result(**json.loads(record.read_text()))
    home = Home.create(folder / "prepared")
    points = write_lines(folder / "supply-points.csv", register.supply_points(reads))
    values = write_lines(folder / "calorific-values.csv", register.calorific_values())
    home.gateway("load", "calorific-values", values)
    usage = home.gateway("load", "supply-points", points)
    write_lines(home.inbox / NAME, lines(register.shuffled(reads), reads))
    load = Result("load supply-points", reads, usage.seconds, csv_seconds(points), usage.peak_mib)
    record.write_text(json.dumps(asdict(load)))
    return load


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


def _read(number: int, older: int) -> str:
    point = register.point(number, older)
    fault = _fault(number)
    when = TODAY - timedelta(days=1 + register.scatter(number, 6) % 20)
    share = _SHARES.get(fault or "", 0.5 + register.scatter(number, 7) % 100 / 100)
    kwh = share * point.aq / 365 * (when - point.read_date).days
    advance = round(kwh / (31.8 if point.imperial else 11.2))
    clock, reading = divmod(point.reading + advance, 10**point.dials)
    mprn = point.mprn + 50 if fault == "GWY00001" else point.mprn
    serial = "WRONG" if fault == "MRE00419" else point.serial
    count = f'"{clock}"' if clock else ""
    return (
        f'"U01",{mprn},{when:%Y%m%d},"M","N","{serial}","{reading:0{point.dials}}",{count},,,,,,,'
    )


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
