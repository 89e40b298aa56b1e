import json
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from benchmarks import cli, register, umr
from benchmarks.measure import BenchmarkError, Usage, measure, medians


@pytest.fixture(scope="module")
def keep(tmp_path_factory: pytest.TempPathFactory) -> list[str]:
    """Options with which scenarios share the homes that they prepare."""
    return ["--keep", str(tmp_path_factory.mktemp("benchmarks"))]


@pytest.mark.parametrize("size", [1, 2, 16, 17, 1000])
def test_the_shuffle_gives_each_number_once(size: int) -> None:
    assert sorted(register.shuffled(size)) == list(range(size))


def test_the_shuffle_leaves_no_order() -> None:
    steps = [b - a for a, b in pairwise(register.shuffled(1000))]
    assert 450 < sum(step > 0 for step in steps) < 550
    assert len(set(steps)) > 600


@pytest.mark.slow
def test_a_small_run_is_checked_and_its_home_is_reused(
    tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    arguments = ["--reads", "400", "--keep", str(tmp_path)]
    assert cli.run(["umr", *arguments, "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert [(r["step"], r["rows"]) for r in results] == [("run --once, a UMR", 400)]
    assert results[0]["cpu_seconds"] > 0

    assert cli.run(["umr", *arguments, "--runs", "2"]) == 0
    again = capsys.readouterr()
    assert "run --once" in again.out
    assert again.err == "gateway run --once\n" * 2

    response = tmp_path / "umr-400/run/spool/partners/ABC/outbox/CDS01.PN000001.URS"
    assert '"GW1","ABC01.PN000001.UMR",400,380,20\n' in response.read_text()
    response.write_text(response.read_text().replace("MRE01029", "MRE01027", 1))
    with pytest.raises(BenchmarkError, match="in the URS"):
        umr.check(response.parent, 400)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["nrl", "mbr", "urs"])
def test_a_shippers_file_is_measured(capsys, keep, scenario) -> None:
    assert cli.run([scenario, "--reads", "100", "--json", *keep]) == 0
    last = json.loads(capsys.readouterr().out)[-1]
    assert (last["step"], last["rows"]) == (f"run --once, {scenario.upper()}", 100)


def test_runs_give_median_times_their_own_ratios_and_the_highest_peak() -> None:
    found = medians(
        [
            Usage(seconds=10, peak_mib=300, cpu_seconds=15).result("step", 5, baseline=1),
            Usage(seconds=12, peak_mib=100, cpu_seconds=40).result("step", 5, baseline=4),
            Usage(seconds=40, peak_mib=200, cpu_seconds=11).result("step", 5, baseline=2),
        ]
    )
    assert (found.seconds, found.ratio, found.cpu_seconds, found.peak_mib) == (12, 10, 15, 300)


def test_a_failed_command_is_not_timed(tmp_path: Path) -> None:
    with pytest.raises(BenchmarkError, match="exited with 1:\nbroken"):
        measure([sys.executable, "-c", "raise SystemExit('broken')"], tmp_path / "log")


@pytest.mark.slow
def test_latency_is_measured_on_a_running_service(capsys: pytest.CaptureFixture[str]) -> None:
    assert cli.run(["latency", "--files", "2", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["files"] == 2
    assert 0 < figures["median_seconds"] <= figures["worst_seconds"]


@pytest.mark.slow
def test_files_are_answered_and_checked_while_jobs_run(tmp_path, capsys) -> None:
    for flags in ([], ["--by-hand"]):
        assert cli.run(["busy", "--points", "200", "--keep", str(tmp_path), "--json", *flags]) == 0
        figures = json.loads(capsys.readouterr().out)
        assert list(figures) == ["aq", "gas_invoice"]
        for job in figures.values():
            assert 0 < job["answers"]["median_seconds"] <= job["answers"]["worst_seconds"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "rows"),
    [
        ("files", 500),
        ("estimates", 20),
        ("demand", 20),
        ("aq", 20),
        ("invoice", 20),
        ("console", 20),
        ("duos", 29_760),
    ],
)
def test_a_small_scenario_checks_its_own_answer(capsys, keep, scenario, rows) -> None:
    assert cli.run([scenario, "--reads", "500", "--points", "20", "--json", *keep]) == 0
    assert json.loads(capsys.readouterr().out)[-1]["rows"] == rows
