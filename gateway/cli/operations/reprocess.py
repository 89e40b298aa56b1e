"""`gateway resend`, `gateway reprocess` and `gateway dismiss`."""

from datetime import datetime
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, progress_bar, say
from gateway.cli.operations.run import finish
from gateway.models.clock import as_day

Name = Annotated[str, typer.Argument(metavar="NAME", help="The file's name.")]
PartnerOption = Annotated[
    str | None, typer.Option(metavar="CODE", help="Needed if several partners have the name.")
]


def resend(
    context: typer.Context, name: Name, partner: PartnerOption = None, as_json: JsonOption = False
) -> None:
    """Deliver an outbound file again, byte for byte. `resend events` retries the events."""
    from gateway.operations import resend as use_case

    shown: dict[str, object]
    if name == "events":
        count, problems = use_case.resend_events(open_home(context))
        shown, said = {"events": count}, f"Events queued again: {count:,}."
    else:
        file, problems = use_case.resend(open_home(context), _file_name(name), partner)
        shown = {"partner": file.partner, "name": file.name}
        said = f"{file.name} is {'queued for' if problems else 'sent again to'} {file.partner}."
    if as_json:
        print_json(shown | {"problems": problems})
    else:
        say(said)
        for problem in problems:
            say(f"Not done: {problem}", style="red")
    raise typer.Exit(1 if problems else 0)


def reprocess(
    context: typer.Context, name: Name, partner: PartnerOption = None, as_json: JsonOption = False
) -> None:
    """Validate a refused or failed file again, as of the day that it arrived."""
    from gateway.operations import reprocess as use_case

    with progress_bar() as progress:
        report = use_case.reprocess(open_home(context), _file_name(name), partner, progress)
    finish(report, as_json)


def dismiss(
    context: typer.Context,
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A file's name, a job's, `alerts` or `events`.")
    ],
    partner: PartnerOption = None,
    date: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="D", help="Skip this one of a job's days."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Say that a refused, failed or missing file, or a failed job, needs no more attention."""
    from gateway.operations import dismiss as use_case

    day = as_day(date) if date else None
    dismissed = use_case.dismiss(open_home(context), _file_name(name), partner, day)
    if as_json:
        print_json({"dismissed": dismissed})
    else:
        skipped = f" for {date:%Y-%m-%d}, which the service will not run" if date else ""
        say(f"{dismissed} is dismissed{skipped}.")


def _file_name(name: str) -> str:
    """A path into the spool, as a shell completes it, names the same file."""
    return name.rpartition("/")[2]
