"""python -m benchmarks [SCENARIO] [OPTIONS]"""

import argparse
import compileall
import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import gateway
from benchmarks import (
    bots,
    busy,
    console,
    daily,
    demand,
    duos,
    invoice,
    latency,
    meter_work,
    register,
    shipper,
    soak,
    umr,
)
from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError, Result

Figures = list[Result] | latency.Latency | busy.Busy | soak.Soak


def _files(bench: Bench, args: argparse.Namespace) -> list[Result]:
    """Every kind of large file, at one size."""
    results = [row for scenario in _FILES.values() for row in scenario(bench, args)]
    if args.bots:
        sent = umr.prepared(bench, args.reads).inbox / umr.NAME
        results += bots.run(bench.root / "bots", args.bots, sent, args.reads)
    return results


def _soak(bench: Bench, args: argparse.Namespace) -> soak.Soak:
    from benchmarks.soak import rounds  # no other scenario needs the development packages

    return rounds.run(bench.root / "soak", args.kills, args.seed, args.database)


_FILES: dict[str, Callable[[Bench, argparse.Namespace], list[Result]]] = {
    "load": lambda bench, args: register.time_load(bench, args.reads),
    "umr": lambda bench, args: umr.run(bench, args.reads, args.database),
    "ubr": lambda bench, args: daily.batches(bench, args.reads),
    "job": lambda bench, args: meter_work.run(bench, args.reads),
}
_SINGLE_RUN = {"estimates", "duos", "console", "latency", "busy", "soak"}
SCENARIOS: dict[str, Callable[[Bench, argparse.Namespace], Figures]] = {
    "files": _files,
    **_FILES,
    "nrl": lambda bench, args: shipper.nrl(bench, args.reads),
    "mbr": lambda bench, args: shipper.mbr(bench, args.reads),
    "urs": lambda bench, args: shipper.urs(bench, args.reads),
    "send": lambda bench, args: shipper.send(bench, args.reads),
    "estimates": lambda bench, args: daily.estimates(
        bench.root / "estimates", args.points or 30_000
    ),
    "demand": lambda bench, args: demand.run(bench, args.points or 1_000_000),
    "aq": lambda bench, args: demand.aq(bench, args.points or 1_000_000),
    "invoice": lambda bench, args: invoice.run(bench, args.points or 1_000_000),
    "duos": lambda bench, args: duos.run(bench.root, args.points or 1000),
    "console": lambda bench, args: console.run(bench, args.points or 1_000_000),
    "latency": lambda bench, args: latency.run(bench.root / "latency", args.files),
    "busy": lambda bench, args: busy.run(
        bench, args.points or 1_000_000, args.database, by_hand=args.by_hand
    ),
    "soak": _soak,
}


def run(argv: Sequence[str]) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    if args.runs > 1 and args.scenario in _SINGLE_RUN:
        parser.error(f"{args.scenario} does not take --runs")
    compileall.compile_dir(gateway.__path__[0], quiet=2)  # as an installation has it
    with tempfile.TemporaryDirectory(prefix="gateway-benchmark-") as temporary:
        bench = Bench(Path(args.keep or temporary).absolute(), args.runs)
        try:
            figures = SCENARIOS[args.scenario](bench, args)
        except BenchmarkError as error:
            print(f"benchmark failed: {error}", file=sys.stderr)
            return 1
    if args.json:
        print(json.dumps(_as_json(figures), indent=2))
    elif isinstance(figures, list):
        _print_table(figures)
    else:
        _print_figures(asdict(figures))
    return 0


def _print_figures(figures: dict[str, Any], prefix: str = "") -> None:
    for name, value in figures.items():
        label = prefix + name.replace("_", " ")
        if isinstance(value, dict):
            _print_figures(value, f"{label} ")
        else:
            print(f"{label:36}{round(value, 3):12,}")


def _as_json(figures: Figures) -> object:
    if isinstance(figures, list):
        return [asdict(r) for r in figures]
    return asdict(figures)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Times the gateway, or kills it at work."
    )
    parser.add_argument("scenario", nargs="?", choices=SCENARIOS, default="files")
    parser.add_argument("--reads", type=_size, default=1_000_000, help="default: 1,000,000")
    parser.add_argument("--points", type=_size, help="supply points, where a scenario takes them")
    parser.add_argument("--runs", type=_size, default=1, help="give the medians of this many runs")
    parser.add_argument("--files", type=_size, default=20, help="latency; default: 20")
    parser.add_argument("--kills", type=_size, default=100, help="soak; default: 100")
    parser.add_argument("--seed", type=int, default=1, help="soak; default: 1")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep homes and files here, and reuse them"
    )
    parser.add_argument(
        "--bots", type=Path, metavar="PYTHON", help="files; an interpreter that has bots-ediint"
    )
    parser.add_argument(
        "--database", help="sqlite or postgresql; for umr and busy, also an empty database's URL"
    )
    parser.add_argument(
        "--by-hand", action="store_true", help="busy; run each job beside the service, not in it"
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    return parser


def _size(text: str) -> int:
    digits = text.replace(",", "").replace("_", "")
    if not digits.isdecimal() or int(digits) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(digits)


def _print_table(results: Sequence[Result]) -> None:
    headings = f"{'rows':>12}{'seconds':>10}{'csv.reader':>12}{'ratio':>9}{'CPU s':>9}"
    print(f"{'':20}{headings}{'peak MiB':>10}")
    for r in results:
        against = f"{r.csv_seconds:12.3f}{r.ratio:9.1f}" if r.ratio else " " * 21
        cpu = f"{r.cpu_seconds:9.1f}" if r.cpu_seconds else " " * 9
        print(f"{r.step:20}{r.rows:12,}{r.seconds:10.3f}{against}{cpu}{r.peak_mib:10.0f}")
