from datetime import datetime
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, day_option, open_home, print_json, progress_bar, say
from gateway.cli.help_pages import list_of_choices
from gateway.jobs.calendar import JOBS
from gateway.models.clock import as_date, as_day

JOBS_HELP = list_of_choices("Jobs", {name: entry.purpose for name, entry in JOBS.items()})


def job(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="One of the jobs listed below.")],
    date: Annotated[
        datetime | None, day_option("--date", "Run it as of this day. Default: today.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run one of the scheduled jobs now, and deliver the files that it writes.

    The service runs these by itself. A repeat does nothing twice.

    Examples:
      gateway job estimate-reads
      gateway job gas-invoice --date 2026-03-07
    """
    from gateway.service.jobs import run_job
    from gateway.service.run import deliver

    home = open_home(context)
    with progress_bar() as progress:
        result = run_job(home, name, as_day(date) if date else home.clock.today(), progress)
    run, problems = result.run, deliver(home)
    if as_json:
        print_json(
            {
                "job": name,
                "date": as_date(run.day),
                "state": run.state,
                "summary": run.summary,
                "counts": result.counts,
                "sent": [{"partner": partner, "name": file} for partner, file in result.sent],
                "problems": problems,
            }
        )
    else:
        say(f"{name} as of {as_date(run.day)} {run.state}: {run.summary}")
        for partner, file in result.sent:
            say(f"  to {partner}: {file}")
        for problem in problems:
            say(f"Not done: {problem}", style="red")
    raise typer.Exit(1 if problems or result.has_remarks or run.state == "failed" else 0)
