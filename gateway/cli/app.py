"""The `gateway` command. Each command imports what it needs only when it runs."""

import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli import demand, demo, energy, fwacv, simulate
from gateway.cli.charges import commands as charges
from gateway.cli.common import Options, plain
from gateway.cli.files import assemble, build, check, codes, spec, spec_import
from gateway.cli.files.show.command import show
from gateway.cli.global_options import HOME_HELP, NOW_HELP, add_to_every_command, clock_at
from gateway.cli.help_pages import CommandsByTask, tidy_help
from gateway.cli.operations import (
    backup,
    connection,
    console,
    correct,
    enquire,
    export,
    extract,
    init,
    job,
    load,
    migrate_store,
    recalculate,
    status,
)
from gateway.cli.operations import reprocess as again
from gateway.cli.operations import run as run_command
from gateway.cli.shipper import differences, due, send, submissions
from gateway.errors import GatewayError

app = typer.Typer(
    cls=CommandsByTask,
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS_BY_TASK: dict[str, list[Callable[..., None] | typer.Typer]] = {
    "Get started": [demo.demo, simulate.simulate, init.init, load.load],
    "Run the gateway": [
        run_command.run,
        status.status,
        console.console,
        job.job,
        extract.extract,
    ],
    "Work as a shipper": [
        send.send,
        submissions.submissions,
        differences.differences,
        differences.resolve,
        due.due,
    ],
    "Make, check and read files": [
        check.check,
        build.build,
        show,
        assemble.assemble,
        codes.codes,
        spec.app,
    ],
    "Look up and calculate": [
        enquire.enquire,
        export.export,
        energy.energy,
        fwacv.fwacv,
        charges.app,
        demand.app,
    ],
    "Put things right": [
        again.reprocess,
        again.resend,
        again.dismiss,
        recalculate.recalculate,
        correct.app,
    ],
    "Look after a home": [backup.backup, migrate_store.migrate_store, connection.try_connection],
}
_NAMES: dict[object, str] = {connection.try_connection: "test-connection"}
_LISTS_OF_CHOICES: dict[object, str] = {load.load: load.KINDS_HELP, job.job: job.JOBS_HELP}

spec.app.command("import")(spec_import.import_layout)
for task, commands in _COMMANDS_BY_TASK.items():
    for command in commands:
        if isinstance(command, typer.Typer):
            app.add_typer(command, rich_help_panel=task)
        else:
            epilog = _LISTS_OF_CHOICES.get(command)
            app.command(_NAMES.get(command), rich_help_panel=task, epilog=epilog)(command)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"uklink-gateway {version('uklink-gateway')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    home: Annotated[
        Path, typer.Option(envvar="GATEWAY_HOME", metavar="DIR", help=HOME_HELP)
    ] = Path(),
    now: Annotated[
        str | None, typer.Option(envvar="GATEWAY_NOW", metavar="ISO-TIME", help=NOW_HELP)
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A flat-file gateway for Britain's gas market: it plays the centre or a shipper.

    It exchanges the market's files of reads, meter work and charges: those of UK Link, the
    centre's systems, and of the Review of Gas Metering Arrangements (RGMA).

    Begin with `gateway demo trial`, which shows sample files being sent and answered, and keeps its
    work in the folder `trial`. Then `gateway init` makes a home of your own: the folder with one
    gateway's settings and data. Give any command --help to learn more about it.
    """
    context.obj = Options(home.absolute(), clock_at(now))


@cache
def _command_tree() -> Callable[..., object]:
    """Built once, where calling `app` would inspect every command's signature on each run."""
    root = typer.main.get_group(app)
    add_to_every_command(root)
    tidy_help(root)
    return root


def run(argv: list[str]) -> int:
    """Runs a command line, and returns its exit status."""
    try:
        _command_tree()(args=argv, prog_name="gateway")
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
    # Large files keep the cores busy with threads of their own. Polars' would add only overhead.
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    status = run(sys.argv[1:])
    try:
        print(end="", flush=True)  # does nothing where there is no standard output
    except OSError as error:
        # Python flushes again as it exits, and would then print the error as a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        is_closed_pipe = isinstance(error, BrokenPipeError)
        status = status or (1 if is_closed_pipe else _fail(f"standard output: {error.strerror}", 1))
    sys.exit(status)
