"""`gateway resend`, `gateway reprocess` and `gateway dismiss`."""

from datetime import datetime
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, day_option, open_home, print_json, progress_bar, say
from gateway.cli.operations.run import finish
from gateway.models.clock import as_day

Name = Annotated[str, typer.Argument(metavar="NAME", help="The file's name.")]
PartnerOption = Annotated[
    str | None,
    typer.Option(
        metavar="CODE",
        help="The partner's short code. Needed if several partners have a file of that name.",
    ),
]


def resend(
    context: typer.Context, name: Name, partner: PartnerOption = None, as_json: JsonOption = False
) -> None:
    """Deliver a file that was sent before, byte for byte.

    With `events` for the name, it tries again the events that could not be posted.

    Example:
      gateway resend CDS01.PN000007.URS --partner ABC
    """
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
    """Validate a refused or failed file again, as of the day that it arrived.

    Use it when you have mended the cause, such as a wrong organisation id or a limit that was too
    low. If the file is refused again, the partner is sent another refusal.

    Example:
      gateway reprocess ABC01.PN000007.UMR
    """
    from gateway.operations import reprocess as use_case

    with progress_bar() as progress:
        report = use_case.reprocess(open_home(context), _file_name(name), partner, progress)
    finish(report, as_json)


def dismiss(
    context: typer.Context,
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="A file's name or a job's name; or `alerts` or `events`, for those that could "
            "not be sent.",
        ),
    ],
    partner: PartnerOption = None,
    date: Annotated[
        datetime | None,
        day_option("--date", "For a job: skip this day, which the service will then not run."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Stop `status` asking for attention to a file or a job.

    Use it for a refused, failed or missing file, a delivery that has stopped, or a failed job, when
    there is nothing more to do about it.

    Examples:
      gateway dismiss ABC01.PN000007.UMR
      gateway dismiss allocate --date 2026-03-01
    """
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
