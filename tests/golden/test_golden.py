"""Replays each case in this folder. README.md describes a case's files."""

import os
import shlex
import shutil
import tomllib
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest
from pydantic import BaseModel, ConfigDict

from tests.support.home import Home, make_home
from tests.support.responses import as_text, missing_days, verdicts

CASES = sorted(steps.parent for steps in Path(__file__).parent.glob("*/steps.toml"))


class Strict(BaseModel):
    """A misspelt key would otherwise be an expectation that nothing checks."""

    model_config = ConfigDict(extra="forbid")


class Read(Strict):
    date: str
    reading: str
    m3: Decimal | None = None
    kwh: Decimal | None = None


class Step(Strict):
    now: datetime
    drop: list[str] = []
    command: str = "run --once"
    status: int = 0
    answers: dict[str, list[str]] = {}
    missing: list[str] | None = None
    lines: dict[str, list[str]] = {}
    reads: dict[int, list[Read]] = {}
    enquire: dict[int, dict[str, Any]] = {}


class Case(Strict):
    config: str = ""
    step: list[Step]


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_case(folder: Path, home: Home) -> None:
    play_case(folder, home)


@pytest.mark.slow
@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_case_by_columns(folder: Path, home: Home, monkeypatch, request) -> None:
    monkeypatch.delenv("UPDATE_GOLDEN", raising=False)
    url = request.getfixturevalue("postgres").new_store() if home.url else None
    by_rows = make_home(home.path.with_name("by rows"), url)
    play_case(folder, by_rows)
    monkeypatch.setattr("gateway.columnar.LARGE_FROM", 0)
    play_case(folder, home)
    assert home.stored() == by_rows.stored()


def play_case(folder: Path, home: Home) -> None:
    case = Case.model_validate(tomllib.loads((folder / "steps.toml").read_text("utf-8")))
    home.configure(case.config)
    if (folder / "home").is_dir():
        shutil.copytree(folder / "home", home.path, dirs_exist_ok=True)

    for number, step in enumerate(case.step, 1):
        play(step, home, folder / "input", f"step {number}")

    written = outboxes(home)
    if os.environ.get("UPDATE_GOLDEN") == "1":
        replace_files(folder / "expected", written)
    expected = files_in(folder / "expected")
    assert sorted(written) == sorted(expected)
    for name, content in written.items():
        assert content.splitlines(keepends=True) == expected[name].splitlines(keepends=True), name


def play(step: Step, home: Home, inputs: Path, label: str) -> None:
    now = step.now.isoformat()
    before = outboxes(home)
    for name in step.drop:
        partner, *_, file_name = name.split("/")
        home.drop(partner, file_name, (inputs / name).read_bytes())
    words = (inputs / w if (inputs / w).is_file() else w for w in shlex.split(step.command))
    home.cli(*words, now=now, status=step.status)

    new = {name: content for name, content in outboxes(home).items() if name not in before}
    assert {name: verdicts(text.decode()) for name, text in new.items()} == step.answers, label
    if step.missing is not None:
        assert [day for t in new.values() for day in missing_days(t.decode())] == step.missing, (
            label
        )
    for name, lines in step.lines.items():
        assert [line for line in lines if line not in new[name].decode().splitlines()] == [], label
    for mprn, reads in step.reads.items():
        expected = [(read.date, read.reading, read.m3, read.kwh) for read in reads]
        assert home.reads(mprn, now=now) == expected, f"{label}, MPRN {mprn}"
    for mprn, facts in step.enquire.items():
        assert only(facts, home.json("enquire", mprn, "--daily", now=now)) == facts, (
            f"{label}, MPRN {mprn}"
        )


def only(wanted: Any, found: Any) -> Any:
    """The parts of a JSON value that a steps file mentions. TOML has no null, so false is used."""
    if isinstance(wanted, dict) and isinstance(found, dict):
        return {key: only(value, found[key]) for key, value in wanted.items()}
    if isinstance(wanted, list) and isinstance(found, list) and len(wanted) == len(found):
        return list(map(only, wanted, found))
    return False if found is None else found


def outboxes(home: Home) -> dict[str, bytes]:
    return {
        f"{path.parent.parent.name}/{path.name}".replace(".xlsx", ".xlsx.csv"): (
            as_text(path.read_bytes()).encode() if path.suffix == ".xlsx" else path.read_bytes()
        )
        for path in home.path.glob("spool/partners/*/outbox/*")
    }


def files_in(folder: Path) -> dict[str, bytes]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def replace_files(folder: Path, files: dict[str, bytes]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
