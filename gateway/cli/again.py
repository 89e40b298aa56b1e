from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, progress_bar, say
from gateway.cli.run import finish

Name = Annotated[str, typer.Argument(metavar="NAME", help="The file's name.")]
PartnerOption = Annotated[
    str | None, typer.Option(metavar="CODE", help="Needed if several partners have the name.")
]


def resend(
    context: typer.Context, name: Name, partner: PartnerOption = None, as_json: JsonOption = False
) -> None:
    """Deliver an outbound file again, byte for byte."""
    from gateway.service import again

    file, problems = again.resend(open_home(context), _bare(name), partner)
    if as_json:
        print_json({"partner": file.partner, "name": file.name, "problems": problems})
    else:
        say(f"{file.name} is {'queued for' if problems else 'sent again to'} {file.partner}.")
        for problem in problems:
            say(f"Not done: {problem}", style="red")
    raise typer.Exit(1 if problems else 0)


def reprocess(
    context: typer.Context, name: Name, partner: PartnerOption = None, as_json: JsonOption = False
) -> None:
    """Judge a refused or failed file again, as of the day that it arrived."""
    from gateway.service import again

    with progress_bar() as progress:
        report = again.reprocess(open_home(context), _bare(name), partner, progress)
    finish(report, as_json)


def dismiss(
    context: typer.Context, name: Name, partner: PartnerOption = None, as_json: JsonOption = False
) -> None:
    """Say that a refused, failed or missing file needs no more attention."""
    from gateway.service import again

    dismissed = again.dismiss(open_home(context), _bare(name), partner)
    if as_json:
        print_json({"dismissed": dismissed})
    else:
        say(f"{dismissed} is dismissed.")


def _bare(name: str) -> str:
    """A path into the spool, as a shell completes it, names the same file."""
    return name.rpartition("/")[2]
