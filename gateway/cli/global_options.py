"""`--home` and `--now`, which may stand before a command's name or after it."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer.core import TyperGroup

from gateway.cli.common import options
from gateway.errors import UsageError
from gateway.models.clock import Clock

HOME_HELP = "The home: the folder with gateway.toml, the store and the spool."
NOW_HELP = "Act as if it were this UK time, such as 2026-03-01T09:00."


def clock_at(now: str | None) -> Clock:
    """The business clock that `--now` asks for: the real one if it is not given."""
    try:
        return Clock(datetime.fromisoformat(now) if now else None)
    except ValueError:
        raise UsageError(f"--now {now!r} is not a time like 2026-03-01T09:00") from None


def _override_home(context: typer.Context, home: Path | None) -> None:
    if home is not None:
        context.obj = replace(options(context), home=home.absolute())


def _override_now(context: typer.Context, now: str | None) -> None:
    if now is not None:
        context.obj = replace(options(context), clock=clock_at(now))


def _overrides(
    home: Annotated[
        Path | None,
        typer.Option(callback=_override_home, expose_value=False, metavar="DIR", help=HOME_HELP),
    ] = None,
    now: Annotated[
        str | None,
        typer.Option(callback=_override_now, expose_value=False, metavar="ISO-TIME", help=NOW_HELP),
    ] = None,
) -> None:
    """Never called: Typer makes options only from a function's signature."""


def add_to_every_command(root: TyperGroup) -> None:
    """Lets each command and group under `root` take the options. The last one given wins."""
    holder = typer.Typer(add_completion=False)
    holder.command()(_overrides)
    overrides = typer.main.get_command(holder).params
    waiting = list(root.commands.values())
    while waiting:
        command = waiting.pop()
        command.params = [*command.params, *overrides]
        if isinstance(command, TyperGroup):
            waiting += command.commands.values()
