"""python -m benchmarks [SCENARIO] [OPTIONS]"""

import argparse
import compileall
import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

import gateway
from benchmarks import (
    bots,
    console,
    daily,
    demand,
    duos,
    invoice,
    latency,
    meter_work,
    shipper,
    soak,
    umr,
)
from benchmarks.measure import BenchmarkError, Result

Figures = list[Result] | latency.Latency | soak.Soak


def _files(root: Path, args: argparse.Namespace) -> list[Result]:
    """Every kind of large file, at one size."""
    results = [row for name in ("umr", "ubr", "job") for row in _FILES[name](root, args)]
    if args.bots:
        sent = umr.prepared_file(root / f"umr-{args.reads}")
        results += bots.run(root / "bots", args.bots, sent, args.reads)
    return results


def _soak(root: Path, args: argparse.Namespace) -> soak.Soak:
    from benchmarks.soak import rounds  # no other scenario needs the development packages

    return rounds.run(root / "soak", args.kills, args.seed, args.database)


_FILES: dict[str, Callable[[Path, argparse.Namespace], list[Result]]] = {
    "umr": lambda root, args: umr.run(root / f"umr-{args.reads}", args.reads, args.database),
    "ubr": lambda root, args: daily.batches(root / "ubr", args.reads),
    "job": lambda root, args: meter_work.run(root / "job", args.reads),
}
# A scenario takes the folder in which to make one of its own, and the arguments.
SCENARIOS: dict[str, Callable[[Path, argparse.Namespace], Figures]] = {
    "files": _files,
    **_FILES,
    "nrl": lambda root, args: shipper.nrl(root / "nrl", args.reads),
    "mbr": lambda root, args: shipper.mbr(root / "mbr", args.reads),
    "urs": lambda root, args: shipper.urs(root / "urs", args.reads),
    "estimates": lambda root, args: daily.estimates(root / "estimates", args.points or 30_000),
    "demand": lambda root, args: demand.run(root, args.points or 1_000_000),
    "invoice": lambda root, args: invoice.run(root, args.points or 1_000_000),
    "duos": lambda root, args: duos.run(root, args.points or 1000),
    "console": lambda root, args: console.run(root, args.points or 1_000_000),
    "latency": lambda root, args: latency.run(root / "latency", args.files),
    "soak": _soak,
}


def run(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    compileall.compile_dir(gateway.__path__[0], quiet=2)  # as an installation has it
    with tempfile.TemporaryDirectory(prefix="gateway-benchmark-") as temporary:
        try:
            figures = SCENARIOS[args.scenario](Path(args.keep or temporary).absolute(), args)
        except BenchmarkError as error:
            print(f"benchmark failed: {error}", file=sys.stderr)
            return 1
    if args.json:
        print(json.dumps(_as_json(figures), indent=2))
    elif isinstance(figures, list):
        _print_table(figures)
    else:
        for name, value in asdict(figures).items():
            print(f"{name.replace('_', ' '):20}{round(value, 3):12,}")
    return 0


def _as_json(figures: Figures) -> object:
    if isinstance(figures, list):
        return [asdict(r) | {"ratio": r.ratio} for r in figures]
    return asdict(figures)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Times the gateway, or kills it at work."
    )
    parser.add_argument("scenario", nargs="?", choices=SCENARIOS, default="files")
    parser.add_argument("--reads", type=_size, default=1_000_000, help="default: 1,000,000")
    parser.add_argument("--points", type=_size, help="supply points, where a scenario takes them")
    parser.add_argument("--files", type=_size, default=20, help="latency; default: 20")
    parser.add_argument("--kills", type=_size, default=100, help="soak; default: 100")
    parser.add_argument("--seed", type=int, default=1, help="soak; default: 1")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep the homes here; umr reuses its own"
    )
    parser.add_argument(
        "--bots", type=Path, metavar="PYTHON", help="files; an interpreter that has bots-ediint"
    )
    parser.add_argument(
        "--database", help="umr: an empty PostgreSQL database's URL; soak: sqlite or postgresql"
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    return parser


def _size(text: str) -> int:
    digits = text.replace(",", "").replace("_", "")
    if not digits.isdecimal() or int(digits) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(digits)


def _print_table(results: Sequence[Result]) -> None:
    print(f"{'':20}{'rows':>12}{'seconds':>10}{'csv.reader':>12}{'ratio':>9}{'peak MiB':>10}")
    for r in results:
        against = f"{r.csv_seconds:12.3f}{r.ratio:9.1f}" if r.ratio else " " * 21
        print(f"{r.step:20}{r.rows:12,}{r.seconds:10.3f}{against}{r.peak_mib:10.0f}")
