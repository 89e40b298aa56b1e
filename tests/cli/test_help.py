import re
from pathlib import Path

import pytest

COMMANDS = (Path(__file__).parents[2] / "docs/reference/commands.md").read_text()


@pytest.mark.parametrize("group", [(), ("charges",), ("correct",), ("demand",), ("spec",)])
def test_each_command_has_a_whole_summary_and_is_in_the_manual(home, group):
    listed = home.cli(*group, "--help").out.partition("Commands:")[2]
    names = re.findall(r"^  (\S+)", listed, re.MULTILINE)
    assert names
    assert "..." not in listed
    assert [name for name in names if not re.search(rf"`(\w+ )?{name}[ `]", COMMANDS)] == []
