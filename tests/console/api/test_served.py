"""The API of a real console on loopback, as curl and Schemathesis find it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from gateway.console.api import OPERATIONS
from tests.console.api.homes import READS, TOKEN, trade
from tests.support.files import MPRN, name, u01, umr

pytestmark = pytest.mark.slow

PAGE = Path(__file__).parents[3] / "docs/reference/api.md"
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


def run(command, folder, **environment):
    """Runs a client, which must reach loopback directly whatever proxy is set."""
    environment = os.environ | environment | {"no_proxy": "*", "NO_PROXY": "*"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_docs_examples_print_what_is_shown(market, serve, tmp_path):
    trade(market)
    (tmp_path / "reads.csv").write_text(READS)
    (tmp_path / name("UMR", 2)).write_text(umr(u01("2026-01-31", "01270"), generation=2))
    url, page = serve(market.shipper), PAGE.read_text(encoding="utf-8")
    examples = re.findall(r"^\$ (curl .+)\n((?:[^$`].*\n)+)", page, re.MULTILINE)
    assert len(examples) == page.count("$ curl") > 0
    for command, shown in examples:
        printed = run(["sh", "-c", command], tmp_path, API=url, AUTH=AUTH)
        pattern = ".*".join(map(re.escape, shown.strip().split("...")))
        assert re.fullmatch(pattern, printed.strip(), re.DOTALL), f"{command}\n{printed}"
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
