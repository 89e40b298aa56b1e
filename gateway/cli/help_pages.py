"""How `--help` is laid out: commands by task, examples, and lists of choices."""

import inspect
import textwrap
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from typer.core import TyperGroup

# On a line of its own, this stops Typer from joining and wrapping the lines of a paragraph.
_KEEP_LINES = "\b"
_WIDTH = 76  # with Typer's indent, it fits a terminal of 80 columns


class CommandsByTask(TyperGroup):
    """Lists each command under its `rich_help_panel`, which Typer's plain help ignores."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        rows = defaultdict(list)
        for name, command in self.commands.items():
            task = getattr(command, "rich_help_panel", None) or "Other commands"
            rows[task].append((name.ljust(width), command.short_help))
        for task, listed in rows.items():
            with formatter.section(task):
                formatter.write_dl(listed)


def tidy_help(group: TyperGroup) -> None:
    """Gives each command under `group` a whole sentence as its summary, and unwrapped examples.

    Left to itself, Typer cuts a summary off at the end of a line. A command's examples are the
    paragraph of its docstring that starts with "Example".
    """
    for command in group.commands.values():
        text = inspect.cleandoc(command.help or "")
        first_line = text.partition("\n")[0]
        command.short_help = first_line.partition(". ")[0].rstrip(".") + "."
        command.help = text.replace("\n\nExample", f"\n\n{_KEEP_LINES}\nExample")
        if isinstance(command, TyperGroup):
            tidy_help(command)


def list_of_choices(title: str, meanings: Mapping[str, str]) -> str:
    """A paragraph of help that has each choice beside its meaning."""
    width = max(map(len, meanings))
    rows = (
        textwrap.fill(f"  {name:{width}}  {meaning}.", _WIDTH, subsequent_indent=" " * (width + 4))
        for name, meaning in meanings.items()
    )
    return "\n".join([_KEEP_LINES, f"{title}:", *rows])
