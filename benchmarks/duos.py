"""A month of half-hourly data, from the inbox to the supplier's invoice."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from benchmarks.home import Home, write_lines
from benchmarks.measure import BenchmarkError, Result, Usage, csv_seconds
from benchmarks.register import scatter

_DAYS = [date(2026, 12, 1) + timedelta(days=n) for n in range(31)]
_WEIGHTS = 3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43


def run(root: Path, sites: int) -> list[Result]:
    return [_timed(root, sites, "D0036", _flow(sites)), _timed(root, sites, "CSV", _table(sites))]


def _timed(root: Path, sites: int, kind: str, lines: Iterator[str]) -> Result:
    home = replace(Home.create(root / f"duos-{kind}"), today=date(2027, 1, 12))
    with (home.path / "gateway.toml").open("a") as config:
        config.write('\n[partners.SUP]\nrole = "supplier"\norganisation_id = 900\n')
    home.gateway("init")
    rows = (f"{_mpan(n)},{_DAYS[0]},SUP,N16,150" for n in range(sites))
    register = write_lines(
        home.path / "sites.csv", iter(["mpan,start_date,supplier,llfc,mic_kva", *rows])
    )
    home.gateway("load", "duos-sites", register)
    folder = home.path / "spool/partners/SUP"
    baseline = csv_seconds(write_lines(folder / "inbox/data.txt", lines))
    # The job fails if any half hour is missing.
    steps = home.gateway("run", "--once"), home.gateway("job", "duos-invoice")
    count = sites * len(_DAYS) * 48
    if f'"data.txt",{count},0,0' not in (folder / "outbox/CDS01.PN000001.HHA").read_text():
        raise BenchmarkError(f"expected {count:,} values to be accepted")
    both = Usage(
        seconds=sum(step.seconds for step in steps),
        peak_mib=max(step.peak_mib for step in steps),
        cpu_seconds=sum(step.cpu_seconds or 0 for step in steps),
    )
    return both.result(f"{kind} to invoice", count, baseline)


def _mpan(number: int) -> str:
    stem = f"17{number:010}"
    return stem + str(sum(int(d) * w for d, w in zip(stem, _WEIGHTS, strict=True)) % 11 % 10)


def _kwh(site: int, day: date, period: int) -> float:
    return scatter(site * 1500 + day.day * 48 + period, 6) % 900 / 10


def _flow(sites: int) -> Iterator[str]:
    yield "ZHV|1|D0036001|C|DCOL|R|HYDE|20270105090000||||OPER|"
    for site in range(sites):
        yield f"101|{_mpan(site)}|AI|SUPP|"
        for day in _DAYS:
            yield f"102|{day:%Y%m%d}|"
            yield from (f"103|A|{_kwh(site, day, period)}|" for period in range(48))
    yield f"ZPT|1|{sites * (1 + len(_DAYS) * 49)}||{sites}|20270105090000|"


def _table(sites: int) -> Iterator[str]:
    yield "mpan,start,import_kwh"
    for site in range(sites):
        mpan = _mpan(site)
        for day in _DAYS:
            for period in range(48):
                yield (
                    f"{mpan},{day}T{period // 2:02}:{period % 2 * 30:02}:00+00:00,"
                    f"{_kwh(site, day, period)}"
                )
