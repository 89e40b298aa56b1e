import sys
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from gateway.cli.common import JsonOption, open_home, print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from gateway.service.handling import Outcome
    from gateway.service.processing import Report


def run(
    context: typer.Context,
    once: Annotated[
        bool,
        typer.Option(
            "--once",
            help="Take, process and deliver the files that are there, and exit. No job is run.",
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Run the service, which answers partners' files and runs the scheduled jobs.

    It takes each file from its partner's inbox or mailbox, validates it, and delivers the response.
    In a shipper's home it delivers what you have sent, and applies the centre's files. It runs
    until it is stopped, unless you give --once.

    Example:
      gateway run --once
    """
    from gateway.home.logs import configure_logs
    from gateway.service.run import run_once

    home = open_home(context, tolerate_outage=not once)
    if once:
        with progress_bar() as progress:
            report = run_once(home, progress)
        finish(report, as_json)
    from gateway.service.loop import Service

    configure_logs(as_json=as_json or not sys.stderr.isatty())
    Service(home).serve()


def finish(report: "Report", as_json: bool) -> NoReturn:
    """Prints a report and exits, with status 1 if anything failed."""
    if as_json:
        print_json(report_json(report))
    else:
        print_report(report)
    raise typer.Exit(1 if report.failed else 0)


def report_json(report: "Report") -> dict[str, Any]:
    """A report as `--json` shows it."""
    return {"files": [_file(outcome) for outcome in report.outcomes], "problems": report.problems}


def _file(outcome: "Outcome") -> dict[str, Any]:
    file = outcome.file
    return {
        "partner": file.partner,
        "name": file.name,
        "state": file.state,
        "code": file.code,
        "reason": file.summary,
        "accepted": file.accepted,
        "rejected": file.rejected,
        "responses": [answer.name for answer in outcome.answers if answer.partner == file.partner],
        "first_findings": [
            {"line": f.line, "mprn": f.mprn, "code": f.code, "explanation": f.explanation}
            for f in outcome.first_findings
        ],
    }


def print_report(report: "Report") -> None:
    """Prints a table of the files processed, then their first rejections and any problems."""
    files = [_file(outcome) for outcome in report.outcomes]
    columns = ("partner", "name", "state", "accepted", "rejected")
    if files:
        print_table(
            ["Partner", "File", "State", ">Accepted", ">Rejected", "Response"],
            ([*(file[key] for key in columns), " ".join(file["responses"])] for file in files),
        )
    else:
        say("No file was ready.")
    for outcome in report.outcomes:
        _print_reasons(outcome)
    for problem in report.problems:
        say(f"Not done: {problem}", style="red")


def _print_reasons(outcome: "Outcome") -> None:
    file, found = outcome.file, outcome.first_findings
    if not (file.reason or found):
        return
    say(f"\n{file.name}", style="bold")
    if file.reason:
        say(f"  {file.summary}")
    for finding in found:
        say(f"  {finding.code or 'warning':8} {finding.placed}")
    if (file.rejected or 0) > len(found):
        say("  The response lists the rest." if outcome.answers else "  There are more.")
