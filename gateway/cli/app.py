"""The `gateway` command. Each command imports what it needs only when it runs."""

import os
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli import (
    again,
    backup,
    build,
    charges,
    check,
    codes,
    connection,
    console,
    demand,
    demo,
    energy,
    enquire,
    export,
    extract,
    fwacv,
    init,
    job,
    load,
    migrate_store,
    show,
    spec,
    spec_import,
    status,
)
from gateway.cli import run as run_command
from gateway.cli.common import Options, plain
from gateway.errors import GatewayError, UsageError
from gateway.models.clock import Clock

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    demo.demo,
    init.init,
    load.load,
    build.build,
    check.check,
    codes.codes,
    run_command.run,
    status.status,
    console.console,
    enquire.enquire,
    show.show,
    energy.energy,
    job.job,
    export.export,
    extract.extract,
    fwacv.fwacv,
    again.reprocess,
    again.resend,
    again.dismiss,
    backup.backup,
    migrate_store.migrate_store,
):
    app.command()(command)
app.command("test-connection")(connection.try_connection)
app.add_typer(charges.app, name="charges")
app.add_typer(demand.app, name="demand")
spec.app.command("import")(spec_import.import_layout)
app.add_typer(spec.app, name="spec")
# Left to itself, the list of commands cuts each summary off at the end of a line.
for group in (app, charges.app, demand.app, spec.app):
    for entry in group.registered_commands:
        entry.short_help = (entry.callback.__doc__ or "").partition(". ")[0].rstrip(".") + "."


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"uklink-gateway {version('uklink-gateway')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    home: Annotated[
        Path,
        typer.Option(
            envvar="GATEWAY_HOME", metavar="DIR", help="The folder with gateway.toml and the spool."
        ),
    ] = Path(),
    now: Annotated[
        str | None,
        typer.Option(
            envvar="GATEWAY_NOW", metavar="ISO-TIME", help="Fix the business clock, in UK time."
        ),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A flat-file gateway for Britain's gas market: UK Link and RGMA files in, answers out."""
    try:
        fixed = datetime.fromisoformat(now) if now else None
    except ValueError:
        raise UsageError(f"--now {now!r} is not a time like 2026-03-01T09:00") from None
    context.obj = Options(home.absolute(), Clock(fixed))


def run(argv: list[str]) -> int:
    """Runs a command line, and returns its exit status."""
    try:
        app(args=argv, prog_name="gateway")
    except SystemExit as ended:
        return int(ended.code or 0)
    except GatewayError as error:
        return _fail(str(error), error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}", 1)
    except Exception as error:
        if os.environ.get("GATEWAY_DEBUG"):
            raise
        return _fail(f"a fault in the gateway: {error!r}. GATEWAY_DEBUG=1 shows where", 1)
    return 0


def _fail(message: str, status: int) -> int:
    print(f"error: {plain(message)}", file=sys.stderr)
    return status


def main() -> None:
    sys.exit(run(sys.argv[1:]))
