"""Finds the examples in a Markdown page, and plays them as a reader would.

An example is a `console` block. In it:

- A command follows `$ `. It goes on after a line that ends in a backslash or a pipe, and to the end
  of a here-document. `cd` and `export` hold for the rest of the page.
- The lines below a command are what it prints, on standard output and error together, without the
  gateway's log. If there are none, the command is only run.
- `...` stands for any lines if it is alone on its line, and otherwise for any text within the line.
- The folder in which the page is played is shown as /home/you.
- A command must exit 0, unless it ends in a comment such as `# exits 1`. `<!-- exits 1 -->` above
  a block says the same of the block's last command, unseen by the reader.
"""

import io
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from unittest.mock import patch

from markdown_it import MarkdownIt

from gateway.cli.app import run

ROOT = Path(__file__).parents[2]
SHOWN_FOLDER = "/home/you"
TIMEOUT_SECONDS = 300
EXITS = re.compile(r"(?:#|<!--) exits (\d+)")
HERE_DOCUMENT = re.compile(r"(?<!<)<<-?\s*['\"]?(\w+)")
NEEDS_A_SHELL = re.compile(r"[|&;<>()$`*?\[{~\\\n]")
LOG_LINE = re.compile(r'\{(?=.*"event": )(?=.*"level": ).*\}|\d\d:\d\d:\d\d \[[a-z]+ *\] .*')


@dataclass
class Example:
    line: int  # of the page, from 1
    command: str
    shown: list[str] = field(default_factory=list)
    status: int = 0

    @property
    def is_unfinished(self):
        if opened := HERE_DOCUMENT.search(self.command):
            return opened[1] not in self.command.splitlines()[1:]
        return self.command.endswith(("\\", "|"))


def examples_in(text):
    found, tokens = [], MarkdownIt().parse(text)
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token.type == "fence" and token.info.strip() == "console":
            found += _block(token.content, first_line=token.map[0] + 2)
            if before and before.type == "html_block" and (marked := EXITS.match(before.content)):
                found[-1].status = int(marked[1])
    return found


def _block(content, first_line):
    assert content.startswith("$ "), f"line {first_line}: a console block starts with `$ `"
    found = []
    for number, line in enumerate(content.splitlines(), first_line):
        if found and found[-1].is_unfinished:
            found[-1].command += f"\n{line}"
        elif line.startswith("$ "):
            found.append(Example(number, line.removeprefix("$ ")))
        else:
            found[-1].shown.append(line)
    for example in found:
        if marked := EXITS.search(example.command):
            example.status = int(marked[1])
    return found


def trimmed(lines):
    """Without trailing spaces, or blank lines at either end."""
    return "\n".join(line.rstrip() for line in lines).strip("\n").splitlines()


def matches(shown, printed):
    pattern = "".join(
        r"(?:.*\n)*?"
        if line.strip() == "..."
        else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in trimmed(shown)
    )
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in trimmed(printed))) is not None


class Terminal:
    """Runs commands one after another, keeping the working folder and the exported variables."""

    def __init__(self, folder):
        self.folder = folder.resolve()
        self.saved_environment = self.folder.with_name("environment")
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("GATEWAY_")}
        self.environment = inherited | {
            "PWD": str(self.folder),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(ROOT),
            "PYTHONUNBUFFERED": "1",  # keeps output and errors in the order that a terminal shows
            "LC_ALL": "C.UTF-8",
        }

    def enter(self, command):
        """Returns the command's exit status, and the lines that it printed."""
        # Starting Python takes about a second, which is most of the time of most commands.
        is_plain = command.startswith("gateway ") and not NEEDS_A_SHELL.search(command)
        status, printed = self._in_process(command) if is_plain else self._in_bash(command)
        lines = printed.replace(str(self.folder), SHOWN_FOLDER).splitlines()
        return status, trimmed(line for line in lines if not LOG_LINE.fullmatch(line))

    def _in_process(self, command):
        def give_up(*_):
            raise SystemExit(128 + signal.SIGALRM)

        printed = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
        previous = signal.signal(signal.SIGALRM, give_up)
        signal.alarm(TIMEOUT_SECONDS)
        try:
            with (
                chdir(self.environment["PWD"]),
                patch.dict(os.environ, self.environment, clear=True),
                redirect_stdout(printed),
                redirect_stderr(printed),
            ):
                status = run(shlex.split(command, comments=True)[1:])
        finally:
            signal.alarm(0)
            signal.signal(signal.SIGALRM, previous)
        return status, printed.buffer.getvalue().decode()

    def _in_bash(self, command):
        save = f"env -0 >{shlex.quote(str(self.saved_environment))}"
        done = subprocess.run(
            ["bash", "-c", f"trap {shlex.quote(save)} EXIT\n{command}"],
            cwd=self.environment["PWD"],
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=TIMEOUT_SECONDS,
        )
        entries = self.saved_environment.read_text().split("\0")
        self.environment = dict(entry.split("=", 1) for entry in entries if entry)
        return done.returncode, done.stdout
