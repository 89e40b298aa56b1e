"""What `--help` says, for every command."""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_group

from gateway.cli.app import app
from gateway.cli.global_options import add_to_every_command
from gateway.jobs.calendar import JOBS
from gateway.loaders.kinds import KINDS

MANUAL = (Path(__file__).parents[2] / "docs/reference/commands.md").read_text()
SPELLED_OUT = {
    "AQ": "annual quantit",
    "CV": "calorific value",
    "CWV": "composite weather variable",
    "DUoS": "distribution use of system",
    "EUC": "end user category",
    "LDZ": "local distribution zone",
    "LLFC": "line loss factor class",
    "MAM": "meter asset manager",
    "MIC": "maximum import capacity",
    "MPAN": "meter point administration number",
    "MPRN": "meter point reference number",
    "NTS": "national transmission system",
    "RGMA": "review of gas metering arrangements",
    "SOQ": "supply offtake quantity",
}


def commands_under(command, path=()):
    yield path, command
    for name, below in getattr(command, "commands", {}).items():
        yield from commands_under(below, (*path, name))


ROOT = get_group(app)
add_to_every_command(ROOT)
COMMANDS = dict(commands_under(ROOT))


def texts_of(command):
    return " ".join(" ".join([command.help, *(p.help or "" for p in command.params)]).split())


def test_every_command_argument_and_option_has_help():
    assert len(COMMANDS) > 50
    assert [path for path, command in COMMANDS.items() if not command.help] == []
    bare = [(path, p.name) for path, own in COMMANDS.items() for p in own.params if not p.help]
    assert bare == []


def test_each_commands_help_spells_out_its_abbreviations():
    unexplained = [
        (path, short)
        for path, command in COMMANDS.items()
        for short, long in SPELLED_OUT.items()
        if re.search(rf"\b{short}s?\b", text := texts_of(command)) and long not in text.lower()
    ]
    assert unexplained == []


def test_examples_use_real_commands_and_options():
    examples = [
        shlex.split(line)
        for command in COMMANDS.values()
        for line in re.findall("^ +gateway (.+)", command.help.replace("\\\n", ""), re.MULTILINE)
    ]
    assert len(examples) > 50
    for words in examples:
        command = COMMANDS.get(tuple(words[:2])) or COMMANDS[words[0],]
        given = {word for word in words if word.startswith("--")}
        options = [p for p in command.params if p.param_type_name == "option"]
        assert given <= {name for p in options for name in p.opts}, words
        assert given >= {p.opts[0] for p in options if p.required}, words


@pytest.mark.parametrize("group", [path for path, c in COMMANDS.items() if hasattr(c, "commands")])
def test_each_command_has_a_whole_summary_and_is_in_the_manual(home, group):
    listed = home.cli(*group, "--help").out.partition("Show this message and exit.")[2]
    names = re.findall(r"^  (\S+)", listed, re.MULTILINE)
    assert sorted(names) == sorted(COMMANDS[group].commands)
    assert "..." not in listed
    assert [name for name in names if not re.search(rf"`(\w+ )?{name}[ `]", MANUAL)] == []


def test_the_first_page_says_where_to_begin_and_lists_commands_by_task(home):
    page = home.cli("--help").out
    assert "Begin with `gateway demo" in page
    assert "\nGet started:\n  demo " in page
    assert "\nWork as a shipper:\n  send " in page
    assert "Other commands" not in page


@pytest.mark.parametrize(("command", "choices"), [("load", KINDS), ("job", JOBS)])
def test_choices_and_examples_keep_their_own_lines(home, command, choices):
    page = home.cli(command, "--help").out
    assert re.findall(r"^    ([a-z-]+)  +[A-Z]", page, re.MULTILINE) == list(choices)
    assert f"  Examples:\n    gateway {command} " in page


def test_the_manual_groups_the_commands_as_the_help_does(home):
    tasks = re.findall(r"^(\S.*):$", home.cli("--help").out.partition("Options:")[2], re.MULTILINE)
    assert re.findall(r"^## (.*)", MANUAL, re.MULTILINE) == [*tasks, "Conventions"]


def test_an_empty_listing_says_what_is_not_loaded(home):
    assert "No entry flows are loaded" in home.cli("fwacv").out
    assert "No interruption is loaded" in home.cli("charges", "interruptions").out
