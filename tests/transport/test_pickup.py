import os
import time

import pytest
from asyncssh import SFTPAttrs, SFTPNoSuchFile

from gateway.service.delivery.pickup import Pickup
from tests.resilience.cases import arrivals
from tests.support.files import name, u01, umr
from tests.support.responses import verdicts
from tests.support.service import set_timers
from tests.support.sftp import refuse

pytestmark = pytest.mark.slow

UMR, READS = name("UMR"), umr(u01("2026-01-31", "01270"))
URS = "CDS01.PN000001.URS"
YEAR = 365 * 86_400


def failing_run(home):
    result = home.cli("run", "--once", status=1)
    return result.out + result.err


def answered_once(home, server):
    assert arrivals(home) == [(UMR, "accepted")]
    assert {name: verdicts(text) for name, text in server.delivered().items()} == {
        URS: ["accepted"]
    }
    assert server.offered() == []


def test_a_short_download_is_noticed_and_the_remote_file_kept(hosted, server):
    server.offer(UMR, READS)
    server.hooks["read"] = lambda real, file, offset, size: real(file, 0, 40) if not offset else b""
    assert f"ended short, at 40 of {len(READS)} bytes" in failing_run(hosted)
    assert (arrivals(hosted), server.offered()) == ([], [UMR])
    server.hooks.clear()
    hosted.run()
    answered_once(hosted, server)


def test_a_server_that_gives_a_few_bytes_at_a_time_is_read_whole(hosted, server):
    server.offer(UMR, READS)
    server.hooks["read"] = lambda real, file, offset, size: real(file, offset, min(size, 7))
    hosted.run()
    answered_once(hosted, server)


def test_a_file_that_cannot_be_deleted_is_stored_and_answered_once(hosted, server):
    server.offer(UMR, READS)
    server.hooks["remove"] = refuse
    for _ in range(3):
        assert "refused to delete" in failing_run(hosted)
    assert "refused to delete" in hosted.cli("status", status=1).out
    server.hooks.clear()
    hosted.run()
    answered_once(hosted, server)
    hosted.cli("status")


@pytest.mark.parametrize("then_hangs_up", [False, True])
def test_a_mailbox_that_removes_what_is_read_loses_nothing(hosted, server, then_hangs_up):
    def close(real, file):
        real(file)
        if offered.exists():
            offered.unlink()
            if then_hangs_up:
                server.hang_up()

    offered = server.offer(UMR, READS)
    server.hooks["close"] = close
    hosted.run()
    answered_once(hosted, server)


def test_the_only_copy_of_a_half_read_file_is_kept(hosted, server):
    def read(real, file, offset, size):
        offered.unlink(missing_ok=True)
        return refuse() if offset else real(file, 0, 50)

    offered = server.offer(UMR, READS)
    server.hooks["read"] = read
    failing_run(hosted)
    ((state, kept),) = hosted.query("SELECT state, archive_path FROM files WHERE name LIKE '%UMR'")
    assert state == "refused"
    assert (hosted.path / "spool" / kept).read_text() == READS[:50]


def test_odd_entries_are_reported_and_the_good_file_is_taken(hosted, server):
    hosted.configure('pattern = ["*"]')
    (server.pickup / "folder").mkdir()
    (server.pickup / "link").symlink_to(server.offer(UMR, READS))
    server.offer("empty", "")
    server.offer(b"caf\xe9.UMR", "rubbish")
    server.offer(f"{name('UMR', 2)}.part", "half")
    log = hosted.run().err
    assert "it is a folder" in log
    assert "it is a symbolic link" in log
    assert sorted(state for _, state in arrivals(hosted)) == ["accepted", "refused", "refused"]
    assert server.offered() == [f"{name('UMR', 2)}.part", "folder", "link"]


@pytest.mark.parametrize("missing", [("size",), ("mtime", "atime"), ("permissions", "size")])
def test_a_server_need_not_give_sizes_or_times(hosted, server, missing):
    def forget(attributes):
        for item in missing:
            setattr(attributes, item, None)
        return attributes

    def lstat(real, path):
        return forget(SFTPAttrs.from_local(real(path)))

    server.offer(UMR, READS)
    server.hooks.update(entry=lambda entry: forget(entry.attrs), lstat=lstat)
    hosted.run()
    answered_once(hosted, server)


def test_a_server_need_not_have_lstat(hosted, server):
    server.offer(UMR, READS)
    server.hooks.update(lstat=refuse, stat=refuse)
    hosted.run()
    answered_once(hosted, server)


@pytest.mark.parametrize("age", [YEAR, -86_400])
def test_a_file_is_taken_whatever_its_time(hosted, server, age):
    set_timers(hosted, settle=3600)
    os.utime(server.offer(UMR, READS), (time.time() - age,) * 2)
    hosted.run()
    answered_once(hosted, server)


def test_a_file_written_slowly_in_the_mailbox_is_taken_once_whole(hosted, server):
    set_timers(hosted, settle=3600)
    for length in (20, 20, 60):
        server.offer(UMR, READS[:length])
        hosted.run()
        assert (arrivals(hosted), server.offered()) == ([], [UMR])
    server.offer(UMR, READS)
    hosted.run()
    answered_once(hosted, server)


def test_a_file_that_grows_during_its_download_is_left(hosted, server):
    def close(real, file):
        server.offer(UMR, READS)
        real(file)

    server.offer(UMR, READS[:60])
    server.hooks["close"] = close
    hosted.run()
    assert (arrivals(hosted), server.offered()) == ([], [UMR])
    server.hooks.clear()
    hosted.run()
    answered_once(hosted, server)


def test_an_aborted_upload_is_refused_and_then_accepted_whole(hosted, server):
    for text in (READS[:60], READS):
        server.offer(UMR, text)
        hosted.run()
    assert arrivals(hosted) == [(UMR, "refused"), (UMR, "accepted")]


def test_an_unreadable_file_does_not_hold_up_the_others(hosted, server):
    locked = name("UBR")
    server.offer(locked, "locked")
    server.offer(UMR, READS)
    server.hooks["open"] = lambda real, path, *how: refuse() if b"UBR" in path else real(path, *how)
    assert f"{locked}: the server refused to read" in failing_run(hosted)
    assert (arrivals(hosted), server.offered()) == ([(UMR, "accepted")], [locked])
    assert locked in hosted.cli("status", status=1).out


def test_a_file_past_the_size_limit_is_not_downloaded(hosted, server):
    hosted.configure("[limits]\nfile_bytes = 10000")
    server.offer(UMR, "x" * 10_001)
    assert "limits.file_bytes, 10,000" in failing_run(hosted)
    assert (server.calls["read"], server.offered()) == (0, [UMR])


def test_files_are_taken_in_the_order_of_their_generations(hosted, server):
    for generation, when, reading in [(1, "2026-01-10", "01080"), (2, "2026-01-31", "01270")]:
        server.offer(name("UMR", generation), umr(u01(when, reading), generation=generation))
    hosted.run()
    assert arrivals(hosted) == [(name("UMR", 1), "accepted"), (name("UMR", 2), "accepted")]


def deny(real, path, *how):
    if b"to-gateway/" in path:
        raise SFTPNoSuchFile("no such file")
    return real(path, *how)


def test_a_listed_file_that_the_server_denies_by_name_is_taken(hosted, server):
    server.offer(UMR, READS)
    server.hooks["lstat"] = deny
    hosted.run()
    answered_once(hosted, server)


def test_a_listed_file_that_cannot_be_opened_is_reported(hosted, server):
    server.offer(UMR, READS)
    server.hooks.update(lstat=deny, open=deny)
    assert f"{UMR}: the server refused to read" in failing_run(hosted)
    assert UMR in hosted.cli("status", status=1).out


def misreport(server, change):
    def lstat(real, path):
        attributes = SFTPAttrs.from_local(real(path))
        if b"to-gateway/" in path:
            change(attributes)
        return attributes

    server.hooks.update(entry=lambda entry: change(entry.attrs), lstat=lstat)


@pytest.mark.parametrize("size", [0, 10, 4096])
def test_a_right_trailer_overrules_a_wrong_listed_size(hosted, server, size):
    server.offer(UMR, READS)
    misreport(server, lambda attributes: setattr(attributes, "size", size))
    hosted.run()
    answered_once(hosted, server)


def test_a_file_whose_time_is_always_new_is_taken_once(hosted, server):
    server.offer(UMR, READS)
    misreport(server, lambda attributes: setattr(attributes, "mtime", server.calls.total()))
    for _ in range(3):
        hosted.run()
    assert arrivals(hosted) == [(UMR, "accepted")]


def test_a_file_that_breaks_the_connection_keeps_no_other_out(hosted, server):
    def lstat(real, path):
        return server.hang_up() if b"UBR" in path else real(path)

    server.offer(name("UBR"), "bad")
    server.offer(UMR, READS)
    server.hooks["lstat"] = lstat
    failing_run(hosted)
    assert (arrivals(hosted), server.offered()) == ([(UMR, "accepted")], [name("UBR")])


def test_a_download_that_a_stop_interrupted_is_dated_by_when_it_was_read(hosted, server):
    server.offer(UMR, READS)
    hosted.run()
    server.offer(name("UMR", 2), umr(generation=2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Pickup, "_hand_over", lambda *_, **__: None)
        hosted.run(now="2026-02-03T10:00")
    hosted.run(now="2026-02-09T10:00")
    assert "2026-02-03" in str(
        hosted.query("SELECT arrived_at FROM files WHERE name LIKE '%2.UMR'")
    )
