import json
import os
import subprocess
import sys

import pytest

from gateway.cli.app import run
from tests.support import files as f


def test_home_and_now_may_follow_the_command(home, tmp_path, capsys):
    home.load("supply-points", f.table(f.point()))
    after = ["--home", str(home.path), "--now", "2026-02-03T09:00"]
    assert run(["--home", str(tmp_path), "export", "register", *after]) == 0
    assert str(f.MPRN) in capsys.readouterr().out
    for nested in (["charges", "invoices", *after], ["charges", *after, "invoices"]):
        assert run([*nested, "--json"]) == 0
        assert json.loads(capsys.readouterr().out) == {"invoices": []}
    sheet = home.write("more.csv", f.table(f.point(f.nth_mprn(1))))
    home.cli("load", "supply-points", sheet, "--now", "2026-02-03T09:00")
    assert "2026-02-03T09:00" in home.cli("export", "files").out
    assert "not a time" in home.cli("status", "--now", "soon", status=2).err


def test_another_options_value_is_not_taken_for_them(home):
    assert home.json("charges", "invoices", "--partner", "--home") == {"invoices": []}


@pytest.mark.parametrize("command", [(), ("show",), ("correct",), ("correct", "read")])
def test_h_is_help(home, command):
    out = home.cli(*command, "-h").out
    assert out == home.cli(*command, "--help").out
    assert "--home" in out


def test_export_prints_what_it_would_write(home):
    home.load("supply-points", f.table(f.point(model="=M")))
    home.cli("export", "register", path := home.path / "register.csv")
    written = path.read_bytes().decode("utf-8-sig")
    assert home.cli("export", "register").out == home.cli("export", "register", "-").out == written
    assert home.cli("export", "register", "--json", status=2).out == ""


@pytest.mark.slow
def test_a_closed_pipe_ends_the_command_quietly(home):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "gateway", "export", "files", "--home", home.path]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    ended = subprocess.run(
        command, stdout=writer, stderr=subprocess.PIPE, env=buffered, check=False
    )
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (1, b"")


def set_now(home, value):
    config = home.path / "gateway.toml"
    config.write_text(config.read_text().replace("[gateway]", f"[gateway]\nnow = {value}"))


def test_a_practice_home_keeps_its_own_time_and_says_so(home, capsys):
    assert home.json("status")["clock_fixed_at"] is None
    set_now(home, "2024-07-01T18:00:00")
    assert run(["--home", str(home.path), "status"]) == 0
    assert "clock stands at 2024-07-01 18:00" in capsys.readouterr().out
    overridden = home.json("status", now="2024-08-01T09:00")
    assert overridden["clock_fixed_at"] == "2024-08-01T09:00:00+01:00"


@pytest.mark.parametrize("value", ["2024-07-01", "2024", '"noon"'])
def test_a_homes_time_must_be_a_date_and_time(home, value):
    set_now(home, value)
    assert "gateway.now: must be a date and time" in home.cli("status", status=2).err


def test_a_terminal_gets_the_result_without_a_line_for_each_step(home, monkeypatch, capsys):
    def log_of_load(mprn):
        sheet = home.write("points.csv", f.table(f.point(mprn)))
        assert run(["--home", str(home.path), "load", "supply-points", str(sheet)]) == 0
        return capsys.readouterr().err

    assert "load.finished" in log_of_load(f.nth_mprn(1))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "load.finished" not in log_of_load(f.nth_mprn(2))
