"""The settings `pattern` and `after_pickup`."""

import os
from fnmatch import fnmatchcase
from types import SimpleNamespace

import pytest

from gateway.config.connections import Sftp
from gateway.service.delivery import pickup
from gateway.service.delivery.pickup_folder import default_patterns
from tests.resilience.cases import arrivals
from tests.support.files import name, u01, umr

UMR, READS = name("UMR"), umr(u01("2026-01-31", "01270"))
OTHERS = [f"{UMR}.ok", "README.txt", "payroll.csv"]


def test_what_is_not_ours_is_left_and_logged_once(hosted, server):
    for other in OTHERS:
        server.offer(other, "not for the gateway")
    server.offer(UMR.lower(), READS)
    log = hosted.run().err + hosted.run().err
    assert [state for _, state in arrivals(hosted)] == ["accepted"]
    assert (server.offered(), log.count("file.ignored")) == (OTHERS, 3)


def test_a_pattern_replaces_the_default_in_any_case(home, server):
    server.add_to(home, pattern=["abc*.Umr"])
    server.offer(UMR, READS)
    server.offer(name("NOM"), "another service's")
    home.run()
    assert (arrivals(home), server.offered()) == ([(UMR, "accepted")], [name("NOM")])


@pytest.mark.parametrize(
    ("role", "file", "is_taken"),
    [
        ("shipper", "ABC01.TN000001.UMR", True),
        ("shipper", "ABC01.PN000001.UMR.done", False),
        ("shipper", "rates.xlsx", False),
        ("mam", "MAM01.PN000001.JOB", True),
        ("supplier", "half hours.csv", True),
        ("central", "CDS01.PN000001.URS", True),
        ("central", "ABC_READ_PERFORMANCE_202601.xlsx", True),
        ("central", "ABC_PROJECT_OPT_OUT.txt", True),
        ("central", "README.txt", False),
    ],
)
def test_the_default_patterns(role, file, is_taken):
    settings = SimpleNamespace(
        partners={"XYZ": SimpleNamespace(role=role)}, gateway=SimpleNamespace(short_code="ABC")
    )
    globs = default_patterns(settings, "XYZ")
    assert any(fnmatchcase(file.lower(), glob.lower()) for glob in globs) == is_taken


@pytest.fixture
def keeping(home, server, monkeypatch):
    monkeypatch.setattr(pickup, "_RECHECK_SECONDS", 0)
    server.add_to(home, after_pickup="keep", deliver=None)
    return home


def test_a_kept_file_is_read_twice_at_most_and_a_changed_one_is_taken(keeping, server):
    server.offer(UMR, READS[:60])
    for _ in range(4):
        keeping.run()
    assert (arrivals(keeping), server.calls["open"]) == ([(UMR, "refused")], 2)
    server.offer(UMR, READS)
    for _ in range(3):
        keeping.run()
    assert arrivals(keeping) == [(UMR, "refused"), (UMR, "accepted")]
    assert (server.offered(), server.calls["open"]) == ([UMR], 4)


def test_a_kept_file_rewritten_within_the_same_second_is_taken(keeping, server):
    for text in (READS.replace("Z99", "Z98"), READS):
        os.utime(server.offer(UMR, text), (1_000, 1_000))
        keeping.run()
    assert arrivals(keeping) == [(UMR, "refused"), (UMR, "accepted")]


def test_a_kept_file_is_forgotten_once_the_partner_removes_it(keeping, server):
    offered = server.offer(UMR, READS)
    keeping.run()
    offered.unlink()
    keeping.run()
    assert list((keeping.path / "spool/staging/pickup/ABC").iterdir()) == []


def test_a_file_is_moved_once_its_folder_exists_and_replaces_nothing(home, server):
    server.add_to(home, after_pickup="/done")
    server.offer(UMR, READS)
    assert "refused to rename" in home.cli("run", "--once", status=1).out
    (done := server.root / "done").mkdir()
    (done / UMR).write_text("an earlier one")
    home.run()
    assert (arrivals(home), server.offered()) == ([(UMR, "accepted")], [])
    assert [path.read_bytes() for path in sorted(done.iterdir())] == [
        b"an earlier one",
        READS.encode(),
    ]


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"after_pickup": "in/"}, "must differ"),
        ({"pattern": ["in/*.UMR"]}, "cannot hold a /"),
        ({"pattern": []}, "at least 1"),
    ],
)
def test_settings_that_cannot_work_are_refused(keys, error):
    with pytest.raises(ValueError, match=error):
        Sftp(host="h", username="u", password_env="P", pickup="in", **keys)
