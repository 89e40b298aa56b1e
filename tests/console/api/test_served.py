"""The API of a real console on loopback, as curl and Schemathesis find it."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from benchmarks.service import started
from gateway.console.api import OPERATIONS
from tests.console.api.homes import TOKEN, VARIABLE, trade
from tests.docs.examples import ROOT, Terminal, examples_in, matches
from tests.support.files import MPRN
from tests.support.service import new_log

pytestmark = pytest.mark.slow

PAGE = ROOT / "docs/reference/api.md"
AUTH = f"Authorization: Bearer {TOKEN}"
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
)
# Some requests are given a point and a file that exist, so that their results are checked too.
SCHEMATHESIS_CONFIG = f"""
[dictionaries]
mprns = {{ values = [{MPRN}] }}
ids = {{ values = [1, 2, 3, 4] }}

[parameters]
"path.mprn" = {{ dictionary = "mprns", probability = 0.5 }}
"path.id" = {{ dictionary = "ids", probability = 0.5 }}
"""


def run(command, folder):
    """Runs a client, which must reach loopback directly whatever proxy is set."""
    environment = os.environ | {"no_proxy": "*", "NO_PROXY": "*"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_docs_examples_print_what_is_shown(tmp_path, monkeypatch):
    folder, page = tmp_path / "clone", PAGE.read_text(encoding="utf-8")
    shutil.copytree(ROOT / "docs/examples", folder / "docs/examples")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    terminal = Terminal(folder)

    def play(text):
        for example in examples_in(text):
            status, printed = terminal.enter(example.command)
            assert status == 0, printed
            assert not example.shown or matches(example.shown, printed), printed

    setting_up, start, requests = re.split(r"(?m)^(gateway console .*) &$", page)
    play(setting_up)
    command, log = [sys.executable, "-m", *shlex.split(start), "--port", "0"], new_log(tmp_path)
    with started(command, log, {VARIABLE: TOKEN}) as console:
        url = console.until(lambda: re.search(r"http://127\.0\.0\.1:\d+/", log.read_text()))[0]
        terminal.environment |= {"API": f"{url}api/v1", "AUTH": AUTH, "no_proxy": "*"}
        play(requests.partition("```\n")[2])
    for operation in OPERATIONS:
        assert f"`{operation.method} {operation.path.format(mprn='MPRN', id='ID')}`" in page


@pytest.mark.parametrize("side", ["centre", "shipper"])
def test_schemathesis_finds_no_server_error_and_no_undocumented_response(
    market, serve, tmp_path, side
):
    trade(market)
    url = serve(getattr(market, side))
    (tmp_path / "schemathesis.toml").write_text(SCHEMATHESIS_CONFIG)
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{url}/openapi.json"]
    command += [
        "--header",
        AUTH,
        "--checks",
        ",".join(CHECKS),
        "--phases",
        "examples,coverage,fuzzing",
    ]
    command += ["--seed", "1", "--max-examples", "10", "--generation-database", "none"]
    command += ["--suppress-health-check", "all", "--no-color"]
    report = run(command, tmp_path)
    # It leaves out the document's own route.
    assert f"Tested: {len(OPERATIONS) - 1}" in report, report
