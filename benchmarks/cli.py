"""python -m benchmarks [SCENARIO] [--reads N] [--keep DIR] [--json]"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from benchmarks import umr
from benchmarks.measure import BenchmarkError, Result

# A scenario takes a folder of its own and a size.
SCENARIOS: dict[str, Callable[[Path, int], list[Result]]] = {"umr": umr.run}


def run(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    with tempfile.TemporaryDirectory(prefix="gateway-benchmark-") as temporary:
        folder = (args.keep or Path(temporary)) / f"{args.scenario}-{args.reads}"
        try:
            results = SCENARIOS[args.scenario](folder, args.reads)
        except BenchmarkError as error:
            print(f"benchmark failed: {error}", file=sys.stderr)
            return 1
    if args.json:
        print(json.dumps([asdict(r) | {"ratio": r.ratio} for r in results], indent=2))
    else:
        _print_table(results)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Times the gateway beside csv.reader."
    )
    parser.add_argument("scenario", nargs="?", choices=SCENARIOS, default="umr")
    parser.add_argument("--reads", type=_size, default=1_000_000, help="default: 1,000,000")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep the prepared home here, and reuse it"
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
        print(
            f"{r.step:20}{r.rows:12,}{r.seconds:10.2f}{r.csv_seconds:12.3f}"
            f"{r.ratio:9.1f}{r.peak_mib:10.0f}"
        )
