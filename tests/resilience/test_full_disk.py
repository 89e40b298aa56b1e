import os
import subprocess
import sys
from itertools import count

import pytest

from benchmarks.outcome import differences, facts, is_drained
from tests.resilience.cases import CASES, arrivals, copy, prepare
from tests.resilience.launcher import ROOT, struck
from tests.resilience.small_disk import MOUNT
from tests.support.service import set_timers

FREE_KIB = 0, 4, 8, 16, 64, 128, 192, 256, 384, 512, 640, 768


@pytest.fixture
def waiting(home):
    set_timers(home, rescan=0.01)
    return home


def undisturbed(home, tmp_path):
    done = copy(home, tmp_path / "undisturbed")
    done.run()
    assert {state for _, state in arrivals(done)} <= {"accepted", "refused", "duplicate"}
    return facts(done.path)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_service_outlasts_a_disk_that_fills_at_any_write(launcher, waiting, tmp_path, case):
    prepare(waiting, case)
    expected = undisturbed(waiting, tmp_path)
    operations = set()
    for at in count():
        home = copy(waiting, tmp_path / "filled")
        # One refusal lets a handler record a wrong verdict. Three also hit the recovery.
        refusals = 1 if case in ("reads", "refused") else 3
        with launcher.start(home, fault=("fill_disk", at, refusals)) as service:
            service.until_logged("service.started")
            service.until(lambda: is_drained(home.path))  # noqa: B023 - called at once
            assert service.stop() == 0
        if not (refused := struck(service)):
            break
        assert differences(facts(home.path), expected) == [], refused
        retried = refused[-1].endswith("scratch")  # tempfile tries a second way by itself
        assert retried or any(event["level"] == "error" for event in service.events()), refused
        operations.add(refused[0].split()[3])
    assert operations >= {"create", "write", "fsync", "mkdir", "rename", "commit"}


@pytest.fixture
def private_mounts(tmp_path):
    """The start of a command that runs another in a mount namespace of its own."""
    unshare = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
    try:
        subprocess.run([*unshare, *MOUNT, tmp_path], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError) as error:
        pytest.skip(f"cannot mount a tmpfs in a private namespace here: {error}")
    return unshare


@pytest.mark.slow
def test_the_service_outlasts_a_real_disk_that_fills(private_mounts, waiting, tmp_path):
    for case in ("job", "reads", "refused"):
        prepare(waiting, case)
    expected = undisturbed(waiting, tmp_path)
    script = [sys.executable, "-m", "tests.resilience.small_disk", waiting.path, tmp_path]
    subprocess.run([*private_mounts, *script, *map(str, FREE_KIB)], check=True, cwd=ROOT)
    for level in FREE_KIB:
        assert differences(facts(tmp_path / str(level)), expected) == [], f"{level} KiB free"
    logs = "".join((tmp_path / f"{level}.log").read_text() for level in FREE_KIB)
    assert "No space left on device" in logs
    assert "database or disk is full" in logs
