"""The ways in which files reach an inbox, and the things there that are not files."""

import os
import time

import pytest

from benchmarks.outcome import is_drained
from tests.resilience.cases import READS, arrivals
from tests.support.files import name, umr
from tests.support.responses import totals
from tests.support.service import NEVER, set_timers, upload

pytestmark = pytest.mark.slow

NAME = name("UMR")
YEAR = 365 * 86_400


@pytest.fixture
def inbox(home):
    return home.path / "spool/partners/ABC/inbox"


@pytest.fixture
def service(launcher, home):
    """A service that only events can wake, and for which only a trailer makes a file whole."""
    set_timers(home, rescan=NEVER, settle=NEVER)
    with launcher.start(home) as service:
        service.until_logged("service.started")
        yield service


def drained(service, home):
    service.until(lambda: is_drained(home.path))
    return arrivals(home)


def kept(home, folder):
    return {path.name: path.read_bytes() for path in (home.path / "spool" / folder).iterdir()}


def scanned(service, home, generation=1):
    """Returns once the service has looked at every inbox, which another partner's file proves."""
    file = name("UMR", generation, "DEF")
    upload(home, "DEF", file, umr(generation=generation, sender="DEF"))
    service.until_logged("file.accepted", file=file)


def assert_taken_once_and_whole(service, home):
    assert [state for file, state in drained(service, home) if file == NAME] == ["accepted"]
    assert [totals(text) for text in home.outbox().values()] == [(2, 1, 1)]
    assert kept(home, "archive/2026/02/01/ABC")[NAME] == READS.encode()


def test_a_file_written_slowly_in_place(service, home, inbox):
    cuts = 0, 10, READS.index("\n") + 1, READS.index('"Z99"'), len(READS) - 2
    with (inbox / NAME).open("wb", buffering=0) as file:
        for generation, cut in enumerate(cuts, 1):
            file.write(READS[file.tell() : cut].encode())
            scanned(service, home, generation)
            assert (inbox / NAME).exists(), f"taken at {cut} bytes"
        file.write(READS[file.tell() :].encode())
    assert_taken_once_and_whole(service, home)


def test_a_file_renamed_from_part(service, home, inbox):
    part = home.drop("ABC", f"{NAME}.part", READS)
    scanned(service, home)
    part.rename(inbox / NAME)
    assert_taken_once_and_whole(service, home)


@pytest.mark.parametrize("seen_between", [False, True])
def test_a_file_linked_then_unlinked(service, home, inbox, seen_between):
    part = home.drop("ABC", f"{NAME}.part", READS)
    (inbox / NAME).hardlink_to(part)
    if seen_between:
        scanned(service, home)
    part.unlink()
    assert_taken_once_and_whole(service, home)


def test_an_aborted_upload_is_refused_and_then_accepted_whole(launcher, home):
    set_timers(home, rescan=NEVER, settle=0.2)
    with launcher.start(home) as service:
        service.until_logged("service.started")
        upload(home, "ABC", NAME, READS[:70])
        assert drained(service, home) == [(NAME, "refused")]
        upload(home, "ABC", NAME, READS)
        assert drained(service, home) == [(NAME, "refused"), (NAME, "accepted")]
    assert list(home.outbox()) == ["CDS01.PN000001.FRJ", "CDS01.PN000001.URS"]
    assert kept(home, "rejected/ABC")[NAME] == READS[:70].encode()


def test_an_aborted_upload_that_is_overwritten_in_time_is_never_refused(service, home):
    home.drop("ABC", NAME, READS[:70])
    service.until_logged("file.waiting", file=NAME)
    home.drop("ABC", NAME, READS)
    assert_taken_once_and_whole(service, home)


def test_a_file_from_before_the_start_needs_no_event(launcher, home):
    set_timers(home, rescan=NEVER)
    home.drop("ABC", NAME, READS)
    with launcher.start(home) as service:
        assert_taken_once_and_whole(service, home)


def test_the_rescan_finds_a_file_that_raised_no_event(launcher, home, inbox):
    set_timers(home, rescan=0.05)
    with launcher.start(home, fault=("lose_events",)) as service:
        scanned(service, home)
        upload(home, "ABC", NAME, READS)
        assert_taken_once_and_whole(service, home)


@pytest.mark.parametrize("age", [YEAR, -YEAR], ids=["old", "future"])
def test_a_file_is_taken_whatever_its_time(launcher, home, age):
    set_timers(home, rescan=NEVER, settle=0.2)
    for file, text in ((NAME, READS), (name("UMR", 2), READS[:70])):
        os.utime(home.drop("ABC", file, text), (time.time() - age,) * 2)
    with launcher.start(home) as service:
        assert dict(drained(service, home)) == {NAME: "accepted", name("UMR", 2): "refused"}


@pytest.mark.parametrize("state", ["refused", "failed"])
def test_one_bad_file_of_three_does_not_hold_up_the_others(launcher, home, state):
    sent = {name("UMR", n): umr(generation=n) for n in (1, 2, 3)}
    bad = name("UMR", 2)
    if state == "refused":
        sent[bad] = sent[bad].replace('"Z99",0', '"Z99",7')
    for file, text in sent.items():
        home.drop("ABC", file, text)
    with launcher.start(home, fault=("crash_on", bad) if state == "failed" else ()) as service:
        assert drained(service, home) == list(
            zip(sent, ["accepted", state, "accepted"], strict=True)
        )
        assert service.stop() == 0
    assert sum(file.endswith(".URS") for file in home.outbox()) == 2
    archive = kept(home, "archive/2026/02/01/ABC")
    assert {file: archive[file].decode() for file in sent} == sent
    assert set(kept(home, "rejected/ABC")) == {bad, f"{bad}.reason.txt"}


def test_links_pipes_and_folders_are_reported_once_and_never_read(launcher, home, inbox):
    # Under these names the other partner's file would be accepted, if it were read.
    links = {n: home.write(f"spool/partners/DEF/outbox/{n}", umr(generation=n)) for n in (2, 3)}
    odd = {name("UMR", n): kind for n, kind in enumerate(["symbolic", "hard", "pipe", "folder"], 2)}
    (inbox / name("UMR", 2)).symlink_to(links[2])
    (inbox / name("UMR", 3)).hardlink_to(links[3])
    os.mkfifo(inbox / name("UMR", 4))
    home.drop("ABC", f"{name('UMR', 5)}/{name('UMR', 6)}", umr(generation=6))
    home.drop("ABC", NAME, READS)
    with launcher.start(home) as service:
        service.until_logged("file.published", partner="ABC")
        scanned(service, home)
        assert service.stop() == 0
    reported = service.events("file.ignored")
    assert sorted(event["file"] for event in reported) == list(odd)
    assert all(odd[event["file"]] in event["reason"] for event in reported)
    assert set(kept(home, "archive/2026/02/01/ABC")) == {NAME, "CDS01.PN000001.URS"}
    assert all(path.read_text() == umr(generation=n) for n, path in links.items())


def test_an_empty_file_and_a_latin_1_name_are_refused_beside_a_good_file(launcher, home):
    with launcher.start(home) as service:
        service.until_logged("service.started")
        upload(home, "ABC", os.fsdecode(b"caf\xe9.UMR"), READS)
        upload(home, "ABC", name("UMR", 2), "")
        upload(home, "ABC", NAME, READS)
        states = dict(drained(service, home))
    assert states == {"caf_.UMR": "refused", name("UMR", 2): "refused", NAME: "accepted"}
    rejected = kept(home, "rejected/ABC")
    assert (rejected["caf_.UMR"], rejected[name("UMR", 2)]) == (READS.encode(), b"")
