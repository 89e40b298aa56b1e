"""The public names, the energy formula, a home's methods, and the examples in docs/reference/python.md."""

import doctest
import json
import pkgutil
import re
import shlex
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import gateway
from gateway.cli.app import run
from gateway.cli.common import to_json
from tests.support import files as f
from tests.support.home import NOW

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/reference/python.md"


def test_each_public_name_exists_is_documented_and_is_no_subpackage():
    modules = {module.name for module in pkgutil.iter_modules(gateway.__path__)}
    assert modules & set(gateway.__all__) == {"records"}
    for name in gateway.__all__:
        assert getattr(gateway, name)
        assert f"`{name}" in PAGE.read_text("utf-8")
    assert not hasattr(gateway, "absent")
    assert not hasattr(gateway.records, "U99")


def test_files_and_energy_need_no_heavy_import():
    program = """
import sys, gateway
assert "pydantic" not in sys.modules
gateway.write_file(gateway.read_file("tests/golden/fixed-width/expected/ABC/CDS01.PN000001.URS"))
gateway.energy(1, cv=39), gateway.records.U01, gateway.read_json
print({"sqlalchemy", "polars", "flask", "numpy", "typer"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT) == b"set()\n"


def test_energy():
    assert gateway.energy(100, cv=36, conversion_factor=1) == Decimal(1000)
    assert gateway.energy(100, cv=36.0, factor=0.29) == Decimal("296.566")
    assert gateway.energy("1", cv="36", conversion_factor=1, imperial=True) == Decimal("28.317")
    assert gateway.energy(0, cv=36) == 0


@pytest.mark.parametrize("cv", [0, -1, "39,5", None, True, float("nan"), "1e999999999"])
def test_energy_refuses_a_bad_figure(cv):
    with pytest.raises(gateway.GatewayError, match=r"^cv "):
        gateway.energy(1, cv=cv)


def test_a_home_answers_as_its_commands_do(home, capsys):
    home.load("supply-points", f.table(f.point()))
    reads = home.write(f.name("UMR"), f.umr(f.u01("2026-01-31", "00001")))
    sheet = home.write("reads.csv", f"mprn,date,reading\n{f.MPRN},2026-01-31,1250\n")
    before = home.dump()
    with gateway.open_home(home.path, now=NOW) as opened:
        found = [opened.check(reads.read_bytes(), name=reads.name), opened.check(sheet)]
        found.append(opened.enquire(str(f.MPRN)))
        assert len(list(gateway.read_file(reads, home=opened))) == 3
        with pytest.raises(gateway.GatewayError, match="give `name`"):
            opened.check(reads.read_bytes())
        with pytest.raises(gateway.GatewayError, match="not an MPRN"):
            opened.enquire("G4A")
    assert (home.dump(), capsys.readouterr().out) == (before, "")
    by_command = [
        home.json("check", reads, status=1),
        home.json("check", sheet),
        home.enquire(f.MPRN),
    ]
    del by_command[1]["out"]
    assert json.loads(to_json(found)) == by_command


@pytest.mark.slow
def test_the_examples(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["demo", "trial"]) == 0
    blocks, names = re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL), {}
    assert {language for language, _ in blocks} == {"python", "sh"}
    for language, text in blocks:
        if language == "python":
            examples = doctest.DocTestParser().get_doctest(text, names, PAGE.name, None, 0)
            report = []
            result = doctest.DocTestRunner(verbose=False).run(
                examples, out=report.append, clear_globs=False
            )
            assert result.attempted
            assert not result.failed, "".join(report)
            names = examples.globs
            continue
        for line in text.splitlines():
            command, _, redirected = line.partition(" > ")
            capsys.readouterr()
            assert run(shlex.split(command)[1:]) == 0
            if redirected:
                Path(redirected).write_text(capsys.readouterr().out, "utf-8")
