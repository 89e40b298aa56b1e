from datetime import datetime
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, progress_bar, say
from gateway.jobs.calendar import JOBS
from gateway.models.clock import as_date, as_day


def job(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help=", ".join(JOBS))],
    date: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="D", help="Default: today.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run one calendar job as of a date, then deliver. A repeat does nothing twice."""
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
