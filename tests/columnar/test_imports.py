import json
import subprocess
import sys

from tests.support.files import name, point, table, u01, umr
from tests.support.service import arguments

_RUN = """
import json, sys
from gateway.cli.app import run
statuses = [run(words) for words in json.loads(sys.argv[1])]
print(statuses, "polars" in sys.modules)
"""


def test_small_files_and_other_commands_do_not_import_polars(home):
    home.drop("ABC", name("UMR"), umr(u01("2026-01-31", "01250")))
    commands = [
        arguments(home, "load", "supply-points", str(home.write("points.csv", table(point())))),
        arguments(home, "run", "--once"),
        arguments(home, "job", "aq"),
        arguments(home, "export", "reads"),
    ]
    done = subprocess.run(
        [sys.executable, "-c", _RUN, json.dumps(commands)], capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1] == "[0, 0, 0, 0] False", done.stderr
