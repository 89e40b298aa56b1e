import shlex
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gateway.cli.common import JsonOption, options, print_json, print_table, say
from gateway.cli.operations.enquire import print_reads
from gateway.cli.operations.run import print_report, report_json

if TYPE_CHECKING:
    from gateway.demo.story import Demo

_STORY = (
    "1. Shipper ABC reports a meter exchange. The new hydrogen meter has factor 0.290.",
    "2. A month later it sends reads for that home and its neighbours.",
)


def demo(
    context: typer.Context,
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="A new folder; else a temporary one.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a home with sample data, run the main job, and show what came in and went out."""
    from gateway.demo.story import run_demo
    from gateway.home.logs import configure_logs

    configure_logs(quiet=True)
    done = run_demo(
        (folder or Path(tempfile.mkdtemp(prefix="gateway-demo-"))).absolute(),
        options(context).clock,
    )
    if as_json:
        files = [file for step in done.exchanges for file in report_json(step.report)["files"]]
        print_json({"home": done.root, "files": files, "supply_points": done.points})
    else:
        _print_demo(done)
    raise typer.Exit(1 if any(step.report.failed for step in done.exchanges) else 0)


def _print_demo(done: "Demo") -> None:
    for heading, step in zip(_STORY, done.exchanges, strict=True):
        say(heading, style="bold cyan")
        for direction, path in [("In", step.sent), *(("Out", path) for path in step.responses)]:
            say(f"\n{direction}: {path.name}", style="bold")
            for line in path.read_text().splitlines():
                say(f"  {line}")
        say()
        print_report(step.report)
        say()
    hydrogen, neighbour = done.points
    say(
        f"3. The register for MPRN {hydrogen['mprn']}, and what the factor did.\n",
        style="bold cyan",
    )
    print_reads(hydrogen)
    say()
    print_table(
        ["Last period, at CV 39.5", ">Metered m³", ">Factor", ">kWh"],
        [
            ["Neighbour on natural gas", *_last_period(neighbour)],
            ["Hydrogen, with its factor", *_last_period(hydrogen)],
            ["Hydrogen, were there no factor", *_without_factor(hydrogen)],
        ],
    )
    home = shlex.quote(str(done.root))
    say("\nThe home is kept, with a year of a second shipper's files. Try:")
    for command in ("console", f"enquire {hydrogen['mprn']}", f"build UMR {home}/reads.csv"):
        say(f"  gateway --home {home} {command}")
    say("The console is then at http://127.0.0.1:8080/")


def _last_period(point: dict[str, Any]) -> tuple[int, Decimal, str]:
    read, factor = point["reads"][-1], point["meter"]["multiplication_factor"]
    return int(read["volume_m3"] / factor), factor, f"{int(read['energy_kwh']):,}"


def _without_factor(point: dict[str, Any]) -> tuple[int, Decimal, str]:
    metered, factor, _ = _last_period(point)
    return metered, Decimal("1.000"), f"{int(point['reads'][-1]['energy_kwh'] / factor):,}"
