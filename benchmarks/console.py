"""How soon each page of the console answers, with a large register and a long history."""

import secrets
import socket
import time
from collections.abc import Iterator
from datetime import timedelta
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from benchmarks import invoice, register, shipper, umr
from benchmarks.bench import Bench
from benchmarks.home import TODAY, Home
from benchmarks.measure import BenchmarkError, Result, Usage
from gateway.home import Home as Opened
from gateway.models.clock import Clock, as_day
from gateway.store import tables
from gateway.store.operations import audit, history

_PARTNERS = [f"P{number:02}" for number in range(20)]
_CODES = "MRE01029", "MRE01027", "MRE00419", "MRE00457", "GWY00001"
_ASKED = 5
_TOKEN = secrets.token_hex()


def run(bench: Bench, points: int) -> list[Result]:
    def make(path: Path) -> None:
        invoiced = invoice.prepared(bench, points).copy(path)
        for day in ("02-07", "03-07"):
            invoiced.gateway("job", "gas-invoice", "--date", f"{TODAY.year}-{day}")

    prepared = bench.home(f"invoice-{points}/invoiced", make)
    home = prepared.copy(prepared.path.with_name("browsed"))
    month = f"{TODAY.year}-01"
    large = _add_history(home, max(points // 10, 2))
    pages = {
        "overview": "/",
        "files": "/files",
        "search, no match": "/files?q=nothing",
        "search, filtered": "/files?partner=ABC&state=accepted&from=2026-01-01",
        "the large UMR": f"/files/{large}",
        "its last lines": f"/files/{large}?line={points - 10}",
        "its last lines, raw": f"/files/{large}?view=raw&line={points - 10}",
        "jobs' entries": "/files?direction=job",
        "a rejection code": f"/rejections/{_CODES[0]}",
        "inspect": "/inspect",
        "rejections": "/rejections?days=366",
        "a supply point": f"/points/{register.point(points // 2).mprn}",
        "supply points": f"/points?after={register.point(points // 2).mprn}",
        "search by serial": f"/points?mprn={register.point(points // 2).serial}",
        "a point's chart": f"/points/{register.point(points // 2).mprn}/consumption.svg",
        "invoices": "/invoices",
        "an invoice": f"/invoices/gas/{month}/ABC",
        "its reversals": f"/invoices/gas/{month}/ABC?type=REVERSAL",
        "a point's lines": f"/invoices/gas/{month}/points/{register.point(points // 2).mprn}",
        "allocation": "/allocation",
        "allocation's chart": "/allocation/chart.svg",
        "an allocated day": f"/allocation/{month}-15",
        "projects": "/projects",
        "a project": "/projects/H100FIFSGN",
        "jobs": "/jobs",
        "a job": "/jobs/aq",
        "trend of files": "/trend/files.svg",
        "trend of rejections": "/trend/rejections.svg",
        "check": "/check",
        "metrics": "/metrics",
        "healthz": "/healthz",
        "API, a supply point": f"/api/v1/points/{register.point(points // 2).mprn}",
        "API, status": "/api/v1/status",
        "API, files": "/api/v1/files",
        "API, search, no match": "/api/v1/files?q=nothing",
        "API, the large UMR": f"/api/v1/files/{large}",
        "API, its content": f"/api/v1/files/{large}/content",
        "API, OpenAPI document": "/api/v1/openapi.json",
    }
    return _time_pages(home, pages, points) + _shippers_pages(bench, points)


def _shippers_pages(bench: Bench, points: int) -> list[Result]:
    home = shipper.sent(bench, points).copy(bench.root / f"shipper-{points}" / "browsed")
    mprn = register.point(points // 2).mprn
    pages = {
        "a shipper's overview": "/",
        "submissions": "/submissions",
        "submissions, the work list": "/submissions?state=open",
        "submissions of a point": f"/submissions?mprn={mprn}",
        "submissions of a file": "/submissions?file=reads.UMR",
        "submissions, no match": "/submissions?type=JOB",
        "differences": "/differences",
        "send": "/send",
        "API, submissions": "/api/v1/submissions",
        "API, the work list": "/api/v1/submissions?open=true",
        "API, differences": "/api/v1/differences",
        "API, a shipper's status": "/api/v1/status",
        # Last, since it starts a thread that reads the whole portfolio. That is not timed.
        "falling due, while its list is made": "/due",
    }
    return _time_pages(home, pages, points)


def _time_pages(home: Home, pages: dict[str, str], points: int) -> list[Result]:
    with (home.path / "gateway.toml").open("a") as config:
        config.write('\n[console]\napi_token_env = "API_TOKEN"\n')
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with home.serving("console", "--port", str(port), API_TOKEN=_TOKEN) as console:
        console.until(lambda: "The console is at" in console.log.read_text())
        return [
            Usage(median(_times(port, path)), peak_mib=0).result(name, points)
            for name, path in pages.items()
        ]


def _times(port: int, path: str) -> Iterator[float]:
    for _ in range(_ASKED):
        start, connection = time.perf_counter(), HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request("GET", path, headers={"Authorization": f"Bearer {_TOKEN}"})
        response = connection.getresponse()
        response.read()
        connection.close()
        if response.status != 200:
            raise BenchmarkError(f"{path} answered {response.status}")
        yield time.perf_counter() - start


def _add_history(home: Home, count: int) -> int:
    """Audit rows for a year of files and their answers, with a gap for one partner in four.

    Returns the id of the file of reads that the home has really judged.
    """
    with (home.path / "gateway.toml").open("a") as config:
        for number, code in enumerate(_PARTNERS, 1000):
            config.write(f'\n[partners.{code}]\nrole = "shipper"\norganisation_id = {number}\n')
    home.gateway("init")
    with Opened.open(home.path, Clock()) as opened, opened.database.writing() as connection:
        large, rows = audit.named(connection, "in", umr.NAME)[0], []
        for number in range(count // 2):
            batch, at = divmod(number, len(_PARTNERS))
            age, generation = 365 - number * 730 // count, batch + 1 + (batch > 100 and at % 4 == 0)
            same = {
                "partner": _PARTNERS[at],
                "node": 1,
                "environment": "PN",
                "generation": generation,
            }
            same |= {"recorded_at": large.recorded_at - timedelta(days=age), "size": 1}
            for direction, state, kind in (("in", "accepted", "UMR"), ("out", "written", "URS")):
                name = f"{_PARTNERS[at]}01.PN{generation:06}.{kind}"
                rows.append(
                    same
                    | {
                        "direction": direction,
                        "state": state,
                        "file_type": kind,
                        "name": name,
                        "sha256": name,
                    }
                )
            codes = {_CODES[batch % len(_CODES)]: 3}
            history.count_rejections(
                connection, number + 1000, as_day(TODAY) - age, _PARTNERS[at], codes
            )
        connection.execute(tables.files.insert(), rows)
    return large.id
