"""Two months' gas invoices. The first also reconciles a read for nearly every point."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal

from benchmarks import demand, register
from benchmarks.bench import Bench
from benchmarks.home import TODAY, Home
from benchmarks.measure import BenchmarkError, Result
from gateway.flatfile import Form, load_catalogue, parse

RATES = {
    **{f"capacity.{part}": 0.3386 for part in ("small", "medium", "large", "minimum")},
    **{f"commodity.{part}": 0.0542 for part in ("small", "medium", "large", "minimum")},
    **{f"customer.{part}": 0.1955 for part in ("small", "medium", "large")},
    **{f"{name}.power": -0.21 for name in ("capacity", "commodity", "customer")},
    "fixed.monthly": 57.5072,
    "fixed.other": 54.0081,
    "solr.domestic": -0.0043,
}
_DAYS = [TODAY + timedelta(days=ahead) for ahead in range(-31, 28)]  # January and February


def run(bench: Bench, points: int) -> list[Result]:
    return bench.timed(prepared(bench, points), lambda home: _invoice(home, points))


def prepared(bench: Bench, points: int) -> Home:
    """The home of the `demand` scenario, with tariffs, and January and February allocated."""
    return bench.home(
        f"invoice-{points}/prepared",
        lambda path: _prepare(demand.prepared(bench, points).copy(path), points),
    )


def _prepare(home: Home, points: int) -> None:
    with (home.path / "gateway.toml").open("a") as config:
        config.write(f"\n[parameters]\nclose_out_days = {len(_DAYS)}\n")  # all in one allocation
    ldzs = register.LDZS
    zones = (f"{ldz}1,{ldz},GB" for ldz in ldzs)
    demand.load(home, "gas-tariffs", iter(["EXIT ZONE,LDZ,DN CODE", *zones]))
    demand.load(home, "gas-tariffs", _rates())
    demand.load_factors_and_weather(home, _DAYS)
    demand.load(home, "ldz-demand", demand.ldz_demand(points, _DAYS))
    home.gateway("job", "allocate", "--date", str(_DAYS[-1] + timedelta(days=1)))


def _invoice(home: Home, points: int) -> list[Result]:
    results = []
    for generation, step, reconciled in ((1, "first", points - points // 20), (2, "next", 0)):
        used = home.gateway("job", "gas-invoice", "--date", f"{TODAY.year}-0{generation + 1}-07")
        check(home, "ASP", generation, 4 * points)
        check(home, "AML", generation, reconciled)
        results.append(used.result(f"gas-invoice, {step}", points))
    return results


def _rates() -> Iterator[str]:
    yield "network,start_date,end_date,item,value"
    yield from (f"GB,{_DAYS[0]},{_DAYS[-1]},{item},{value}" for item, value in RATES.items())


def check(home: Home, file_type: str, generation: int, wanted: int) -> None:
    """Requires an invoice's supporting file to have `wanted` lines, which come to something."""
    count, total = 0, Decimal(0)
    spec = load_catalogue().files[file_type]
    path = home.outbox / f"CDS01.PN{generation:06}.{file_type}"
    for batch in parse(path, spec, Form.DELIMITED):
        for table in batch.tables.values():
            count, total = count + len(table), total + sum(table.column("AMOUNT"))
    # A period whose metered energy is just what was allocated has nothing to reconcile.
    if not wanted * 0.999 <= count <= wanted or (count and not total):
        raise BenchmarkError(f"expected {wanted:,} lines in the {file_type}, and found {count:,}")
