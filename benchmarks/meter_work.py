"""A JOB of hydrogen meter exchanges, shuffled, of which one in twenty names the wrong meter."""

import csv
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from benchmarks import register
from benchmarks.bench import Bench
from benchmarks.home import SHIPPER, TODAY, Home, write_lines
from benchmarks.measure import BenchmarkError, Result, csv_seconds

_RECORDS = 10  # in one exchange
_MODELS = "manufacturer,model,dials,units,multiplication_factor,hydrogen", "EXA,H6,5,metric,0.29,Y"


def run(bench: Bench, records: int) -> list[Result]:
    points = max(records // _RECORDS, 1)
    name = f"{SHIPPER}01.PN000001.JOB"

    def make(path: Path) -> None:
        home = register.loaded(bench, points).copy(path)
        home.gateway("load", "meter-models", write_lines(path / "meter-models.csv", _MODELS))
        write_lines(home.inbox / name, _lines(points))

    def once(home: Home) -> list[Result]:
        baseline = csv_seconds(home.inbox / name)
        usage = home.gateway("run", "--once")
        _check(home.outbox / "CDS01.PN000001.JRS", points)
        return [usage.result("run --once, a JOB", points * _RECORDS, baseline)]

    return bench.timed(bench.home(f"job-{records}/prepared", make), once)


def _lines(points: int) -> Iterator[str]:
    yield (
        f'"HEADR","ONJOB","{SHIPPER}","SHIP","CDS","GT",{TODAY:%Y%m%d},"090000",'
        f'"PN000001","PRDCT",{points * _RECORDS},{points}'
    )
    for number in register.shuffled(points):
        yield from _exchange(number)
    yield '"TRAIL"'


def _exchange(number: int) -> Iterator[str]:
    point, when = register.point(number), TODAY - timedelta(days=1)
    kwh = point.aq / 365 * (when - point.read_date).days
    advance = round(kwh / (31.8 if point.imperial else 11.2))
    clock, reading = divmod(point.reading + advance, 10**point.dials)
    serial = "WRONG" if number % 20 == 19 else point.serial
    yield f'"TRANS","T{number}",,,"EXCHG",,,,"COMLT",,,,,,,'
    yield f'"MTPNT",,{point.mprn},,,,,,,,'
    yield f'"ASSET",,"REMVE","METER",,,,,,"{serial}",,,'
    yield '"METER",,,,,,,,,,'
    yield f'"REGST",,"METER",{point.dials},"{"SCFH" if point.imperial else "SCMH"}",1.000'
    yield f'"READG",{when:%Y%m%d},{clock or ""},"{reading:0{point.dials}}"'
    yield f'"ASSET",,"INSTL","METER",,,"H6","EXA",,"H6C{number:011}",,,'
    yield '"METER",,,,,,,,,,'
    yield '"REGST",,"METER",5,"SCMH",0.290'
    yield f'"READG",{when:%Y%m%d},,"00000"'


def _check(response: Path, points: int) -> None:
    expected = +Counter(ACCPT=points - points // 20, REJCT=points // 20)
    with response.open(newline="", encoding="utf-8") as file:
        found = Counter(row[1] for row in csv.reader(file) if row[0] == "TROUT")
    if found != expected:
        raise BenchmarkError(f"expected {dict(expected)} in the JRS, found {dict(found)}")
