import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gateway.cli.common import JsonOption, print_facts, print_json, print_table, progress_bar, say
from gateway.demo.simulation.scenario import DAYS_ALLOWED, POINTS_ALLOWED, Scenario
from gateway.models.progress import Progress

if TYPE_CHECKING:
    from gateway.demo.simulation.account import Account

_POINTS_HELP = f"How many supply points: {POINTS_ALLOWED[0]} to {POINTS_ALLOWED[-1]:,}."
_DAYS_HELP = (
    f"How many days, from 1 October 2026: {DAYS_ALLOWED[0]} to {DAYS_ALLOWED[-1]}. "
    "Both kinds of invoice have been issued by day 43."
)


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    points: Annotated[int, typer.Option(metavar="N", help=_POINTS_HELP)] = Scenario.points,
    days: Annotated[int, typer.Option(metavar="N", help=_DAYS_HELP)] = Scenario.days,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed and size give the same files.")
    ] = Scenario.seed,
    as_json: JsonOption = False,
) -> None:
    """Run an invented market, and leave a centre's and a shipper's homes to explore.

    The homes are DIR/central and DIR/shipper, and DIR/files has every file that was exchanged.
    It takes about a minute, and needs no network.
    """
    from gateway.demo.simulation import run
    from gateway.home.logs import configure_logs

    scenario = Scenario(points=points, days=days, seed=seed)
    configure_logs(level="error")
    with _progress() as progress:
        account = run.simulate(folder.absolute(), scenario, progress)
    if as_json:
        print_json(asdict(account))
    else:
        _print_account(account, folder)
    raise typer.Exit(1 if account.problems else 0)


@contextmanager
def _progress() -> Iterator[Progress]:
    """A bar on a terminal. Anywhere else, a line for each tenth."""
    shown: set[int] = set()

    def print_line(label: str, done: float) -> None:
        if int(done * 10) not in shown:
            shown.add(int(done * 10))
            print(f"{done:4.0%} {label}", file=sys.stderr)

    with progress_bar() as bar:
        yield bar if sys.stderr.isatty() else print_line


def _print_account(account: "Account", folder: Path) -> None:
    period = f"from {account.first_day} to {account.last_day}"
    say(f"Simulated {account.points:,} supply points {period}, with seed {account.seed}.\n")
    runs, invoices = account.job_runs, account.invoices
    total = sum(invoice["total_gbp"] for invoice in invoices)
    states = ", ".join(f"{count:,} {state}" for state, count in sorted(account.submissions.items()))
    print_facts(
        [
            ("Files exchanged", f"{account.files:,}"),
            ("The centre's jobs", f"{sum(runs.values()):,} runs of {len(runs)} jobs"),
            ("Invoices", f"{len(invoices)}, for £{total:,} before VAT" if invoices else "none yet"),
            ("ABC's submissions", states),
        ]
    )
    if account.highlights:
        say()
        print_table(
            ["By", "MPRN", "What happened"],
            ([each.date, each.mprn, each.text] for each in account.highlights),
        )
    say("\nLeft for shipper ABC to deal with:", style="bold")
    held = sum(row["state"] == "held" for row in account.work_list)
    say(f"  Its work list has {held:,} held and {len(account.work_list) - held:,} rejected.")
    for each in account.differences:
        say("  MPRN {mprn} differs in {item}: ours {ours}, the centre's {theirs}.".format(**each))
    for problem in account.problems:
        say(f"Failed: {problem}", style="red")
    central, shipper = (shlex.quote(str(folder / name)) for name in ("central", "shipper"))
    say("\nOpen:", style="bold")
    say(f"  gateway --home {shipper} console               # http://127.0.0.1:8080/")
    say(f"  gateway --home {central} console --port 8081   # http://127.0.0.1:8081/")
    say(f"  gateway --home {shipper} submissions --open")
    say(f"The files are in {folder / 'files'}, and the sheets in {folder / 'inputs'}.")
