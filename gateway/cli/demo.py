import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gateway.cli.common import JsonOption, options, print_json, print_table, say
from gateway.cli.operations.run import report_json

if TYPE_CHECKING:
    from gateway.demo.story import Demo, Exchange, Mirror, Notification
    from gateway.service.processing import Report

_MUST_READ_ITEMS = ("METER_POINT_REFERENCE", "METER_READING", "READING_FACTOR")
_AQ_ITEMS = ("SUPPLY_METER_POINT_REFERENCE", "REVISED_SUPPLY_METER_POINT_AQ", "READING_FACTOR")


def demo(
    context: typer.Context,
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="A new folder; else a temporary one.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show a shipper and the centre exchanging sample files, and keep both homes."""
    from gateway.demo.story import run_demo
    from gateway.home.logs import configure_logs

    configure_logs(level="error")
    done = run_demo(
        (folder or Path(tempfile.mkdtemp(prefix="gateway-demo-"))).absolute(),
        options(context).clock,
    )
    if as_json:
        print_json(_demo_json(done))
    else:
        _print_demo(done)
    raise typer.Exit(1 if done.failed else 0)


def _demo_json(done: "Demo") -> dict[str, Any]:
    def files_of(reports: "Iterable[Report]") -> list[dict[str, Any]]:
        return [file for report in reports for file in report_json(report)["files"]]

    return {
        "home": done.root,
        "files": files_of(step.report for step in done.exchanges),
        "supply_points": done.points,
        "shipper_home": done.mirror.root,
        "shipper_files": files_of(done.mirror.reports),
        "mirror_agrees": not done.mirror.disagreeing,
    }


def _print_demo(done: "Demo") -> None:
    exchange, reads = done.exchanges
    _heading("1. Shipper ABC tells the centre of a new hydrogen meter, with factor 0.290.")
    _print_exchange(exchange)
    _heading("\n2. A month later it sends reads for that house and its neighbours.")
    _print_exchange(reads)
    _heading("\n3. Hydrogen takes about three times the volume. The factor keeps the bill fair.")
    hydrogen, neighbour = done.points
    print_table(
        ["Last period, at CV 39.5", ">Metered m³", ">Factor", ">kWh"],
        [
            ["Neighbour on natural gas", *_last_period(neighbour)],
            ["Hydrogen, with its factor", *_last_period(hydrogen)],
            ["Hydrogen, were there no factor", *_without_factor(hydrogen)],
        ],
    )
    _heading("\n4. The network has read another hydrogen house. ABC picks up two more files.")
    _print_notification(done.must_read, "the read, for billing", _MUST_READ_ITEMS)
    _print_notification(done.aq_revision, "the annual quantity (AQ) that it gives", _AQ_ITEMS)
    _print_mirror(done.mirror)
    _print_next_steps(done)


def _heading(text: str) -> None:
    say(text, style="bold cyan")


def _print_exchange(step: "Exchange") -> None:
    for party, path in [("ABC", step.sent), *(("The centre", path) for path in step.responses)]:
        say(f"{party} sends {path.name}", style="bold")
        for line in path.read_text().splitlines():
            say(f"  {line}")
    for outcome in step.report.outcomes:
        file = outcome.file
        say(file.summary or f"{file.accepted} accepted, {file.rejected} rejected.", style="bold")
        for finding in outcome.first_findings:
            say(f"  {finding.code or 'warning'} {finding.placed}")
    for problem in step.report.problems:
        say(f"Not done: {problem}", style="red")


def _print_notification(sent: "Notification", purpose: str, items: Sequence[str]) -> None:
    say(f"{sent.path.name}, record {sent.record.type}: {purpose}", style="bold")
    for item in items:
        style = "bold green" if item == "READING_FACTOR" else None
        say(f"  {item:31}{sent.record[item]}", style=style)


def _print_mirror(mirror: "Mirror") -> None:
    if mirror.disagreeing:
        mprns = ", ".join(map(str, mirror.disagreeing))
        say(f"ABC's mirror differs from the centre's register for MPRN {mprns}.", style="red")
    else:
        say("ABC's mirror (its copy of the register) agrees with the centre.", style="bold")
        say(f"  Compared: the meters, factors, reads, kWh and AQs of {mirror.compared} points.")


def _print_next_steps(done: "Demo") -> None:
    centre, shipper = (shlex.quote(str(root)) for root in (done.root, done.mirror.root))
    unread = done.must_read.record["METER_POINT_REFERENCE"]
    say("\nBoth homes are kept. The centre's also has a year of a second shipper's files.")
    say(f"  {_program()} --home {centre} console    # at http://127.0.0.1:8080/")
    say(f"  {_program()} --home {centre} check {centre}/reads.csv")
    say(f"  {_program()} --home {shipper} enquire {unread}")
    say("For a whole market, with switches, every job and invoices:")
    say(f"  {_program()} simulate market")


def _program() -> str:
    """How to start the gateway. After `make demo` it is in .venv, which is not on the PATH."""
    started = Path(sys.argv[0])
    if started.name != "gateway" or shutil.which("gateway"):
        return "gateway"
    return shlex.quote(str(started))


def _last_period(point: dict[str, Any]) -> tuple[int, Decimal, str]:
    read, factor = point["reads"][-1], point["meter"]["multiplication_factor"]
    return int(read["volume_m3"] / factor), factor, f"{int(read['energy_kwh']):,}"


def _without_factor(point: dict[str, Any]) -> tuple[int, Decimal, str]:
    metered, factor, _ = _last_period(point)
    return metered, Decimal("1.000"), f"{int(point['reads'][-1]['energy_kwh'] / factor):,}"
