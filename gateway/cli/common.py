"""What every command shares: the global options, and how results are printed."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gateway.models.clock import Clock
from gateway.models.json_text import json_list_parts, to_json
from gateway.models.mprns import typed_mprn

if TYPE_CHECKING:
    from gateway.home import Home


def parse_mprn(given: str) -> int:
    """An argument or option that is an MPRN."""
    if (mprn := typed_mprn(given)) is None:
        raise typer.BadParameter(f"{given!r} is not an MPRN, which is up to ten digits")
    return mprn


def day_option(name: str, text: str) -> Any:
    """An option that takes a date. `text` is its help."""
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=text)


JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
MprnOption = Annotated[
    int | None,
    typer.Option(
        "--mprn",
        parser=parse_mprn,
        metavar="MPRN",
        help="Only the supply point with this meter point reference number (MPRN).",
    ),
]
FromOption = Annotated[datetime | None, day_option("--from", "Leave out the days before this one.")]
ToOption = Annotated[datetime | None, day_option("--to", "Leave out the days after this one.")]


def decimal_option(metavar: str, text: str) -> Any:
    """An option that takes a non-negative decimal number. `text` is its help."""

    def parse(given: str) -> Decimal:
        if not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,6})?", given):
            raise typer.BadParameter(f"{given!r} is not a number like 39.5")
        return Decimal(given)

    return typer.Option(parser=parse, metavar=metavar, help=text)


@dataclass(frozen=True)
class Options:
    """The global options."""

    home: Path
    clock: Clock


def options(context: typer.Context) -> Options:
    found = context.find_object(Options)
    assert found is not None
    return found


def open_home(context: typer.Context, *, tolerate_outage: bool = False) -> "Home":
    """The home that the global options name, closed when the command ends."""
    from gateway.home import Home  # the store is slow to import
    from gateway.home.logs import configure_logs

    # At a terminal, a line for each step would bury the result, which says the same.
    configure_logs(level="warning" if sys.stderr.isatty() else "info")
    given = options(context)
    return context.with_resource(
        Home.open(given.home, given.clock, tolerate_outage=tolerate_outage)
    )


def print_json(result: object) -> None:
    print(to_json(result))


def print_json_list(
    key: str, rows: Iterable[object], totals: Callable[[], Mapping[str, object]] = dict
) -> None:
    """Prints `{key: [rows]}` a row at a time, and then the keys that `totals` gives."""
    sys.stdout.writelines(json_list_parts(key, rows, totals))


def plain(value: object) -> str:
    """A value as text that cannot steer a terminal."""
    if value is None:
        return ""
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def console() -> Console:
    # Piped output is not folded at 80 columns, so that it can be searched.
    return Console(markup=False, highlight=False, emoji=False, width=None if _tty() else 200)


def _tty() -> bool:
    return sys.stdout.isatty()


def say(text: str = "", *, style: str | None = None) -> None:
    """Prints one line of text, with control characters escaped."""
    console().print(Text(plain(text), style=style or ""), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints rows under their headings. A heading that starts with > is aligned right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        right = heading.startswith(">")
        table.add_column(heading.lstrip(">"), justify="right" if right else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    console().print(table)


def print_rows(columns: Mapping[str, str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Prints the keys that `columns` gives headings for. Numbers aligned right get commas."""

    def cell(value: Any, heading: str) -> object:
        if heading.startswith(">") and isinstance(value, int | Decimal):
            return f"{Decimal(value):,f}"
        return value

    cells = ([cell(row[key], heading) for key, heading in columns.items()] for row in rows)
    print_table(list(columns.values()), cells)


def say_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", style="yellow")


def print_facts(facts: Iterable[tuple[str, object]]) -> None:
    """Prints names beside values, leaving out those with no value."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for name, value in facts:
        if value is not None:
            table.add_row(name, Text(plain(value)))
    console().print(table)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields report(label, fraction done), which draws a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda label, done: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.0, visible=False)
        yield lambda label, done: bar.update(
            task, description=plain(label), completed=done, visible=done < 1
        )
