"""Servers that need a setting, and files that keep failing."""

import pytest

from gateway.home import Home
from gateway.models.clock import Clock
from gateway.service.delivery import pollers, push, upload
from tests.support.files import name, u01, umr
from tests.support.responses import verdicts
from tests.support.sftp import forbid, freeze, refuse

FIRST, SECOND = "CDS01.PN000001.URS", "CDS01.PN000002.URS"


def owe(home, server, files=1, **settings):
    """Leaves answers queued for ABC, none of them yet tried on the server."""
    server.add_to(home, pickup=None, **settings)
    for number in range(1, files + 1):
        home.drop("ABC", name("UMR", number), umr(u01("2026-01-31", "01270"), generation=number))
    away = server.deliver.rename(server.root / "away")
    hooks, server.hooks = server.hooks, {}
    home.cli("run", "--once", status=1)
    away.rename(server.deliver)
    server.hooks = hooks
    server.calls.clear()


def visit(home, times=1, **settings):
    """Delivers as `run --once` does, and returns the last visit's problems."""
    with Home.open(home.path, Clock()) as opened:
        config = opened.settings.partners["ABC"].sftp.model_copy(update=settings)
        return [pollers._Poller(opened, "ABC", config).deliver().problems for _ in range(times)][-1]


def states(home):
    return [state for (state,) in home.query("SELECT state FROM outbox ORDER BY id")]


def attention(home):
    return " ".join(home.json("status", status=None)["attention"])


def is_whole(text):
    return verdicts(text) == ["accepted"]


def consume(server):
    """Makes the server take each upload as it closes. Returns what it takes, as (name, text)."""

    def close(real, file):
        real(file)
        for found in server.delivered().items():
            taken.append(found)
            (server.deliver / found[0]).unlink()

    taken = []
    server.hooks["close"] = close
    return taken


def forbid_looking(server):
    server.hooks |= dict.fromkeys(["stat", "lstat", "list", "read"], forbid)


def forbid_renaming(server):
    server.hooks["rename"] = forbid


@pytest.mark.parametrize(("verify", "call"), [(True, "lstat"), (False, "realpath")])
def test_a_drop_before_the_rename_is_sent_is_no_delivery(home, server, verify, call):
    def clear_and_drop(real, path):
        uploads = list(server.deliver.glob(".*.part"))
        if not uploads or path.endswith(b".part"):
            return real(path)
        del server.hooks[call]
        uploads[0].unlink()
        return server.hang_up()

    owe(home, server, verify=verify)
    server.hooks[call] = clear_and_drop
    assert visit(home) == []
    assert (server.calls["connect"], server.calls["rename"]) == (2, 1)
    assert is_whole(server.delivered()[FIRST])


def test_a_failed_rename_that_clears_the_temporary_file_is_no_delivery(home, server):
    def clear_and_refuse(*_):
        next(server.deliver.glob(".*.part")).unlink()
        refuse()

    owe(home, server)
    server.hooks["rename"] = clear_and_refuse
    assert visit(home)
    assert states(home) == ["waiting"]


def test_a_consuming_server_gets_two_copies_at_most_and_then_works_by_setting(home, server):
    owe(home, server)
    taken = consume(server)
    visit(home, times=4)
    assert (len(taken), states(home)) == (2, ["stopped"])
    assert 'set upload = "direct"' in attention(home)
    assert visit(home, times=2, upload="direct") == []
    assert [(name, is_whole(text)) for name, text in taken[2:]] == [(FIRST, True)]
    assert (states(home), attention(home)) == (["delivered"], "")


@pytest.mark.parametrize(
    ("restrict", "advice", "setting"),
    [
        (forbid_renaming, 'set upload = "direct"', {"upload": "direct"}),
        (forbid_looking, "set verify = false", {"verify": False}),
    ],
)
def test_a_forbidden_call_stops_after_two_tries_and_names_the_setting(
    home, server, restrict, advice, setting
):
    owe(home, server)
    restrict(server)
    visit(home, times=4)
    assert (server.calls["connect"], states(home), server.delivered()) == (2, ["stopped"], {})
    assert advice in attention(home)
    assert visit(home, **setting) == []
    assert {name: is_whole(text) for name, text in server.delivered().items()} == {FIRST: True}


def test_a_connection_test_names_verify_and_passes_with_it(home, server):
    forbid_looking(server)
    server.add_to(home, pickup=None)
    server.add_to(home, "DEF", pickup=None, verify=False)
    assert "set verify = false" in home.json("test-connection", "ABC", status=1)["problems"][0]
    assert home.json("test-connection", "DEF")["ok"]


@pytest.mark.parametrize("verify", [True, False])
def test_a_direct_upload_never_replaces_a_different_file(home, server, verify):
    owe(home, server, upload="direct", verify=verify)
    (server.deliver / FIRST).write_text("theirs")
    assert visit(home, times=2)
    assert (server.delivered(), states(home)) == ({FIRST: "theirs"}, ["waiting"])


@pytest.mark.parametrize("verify", [True, False])
def test_a_direct_upload_that_was_cut_short_is_written_again(home, server, verify):
    def drop(real, file, offset, data):
        del server.hooks["write"]
        real(file, offset, data[:20])
        server.hang_up()

    owe(home, server, upload="direct", verify=verify)
    server.hooks["write"] = drop
    assert visit(home) == []
    assert is_whole(server.delivered()[FIRST])


@pytest.mark.parametrize("call", ["write", "close"])
def test_a_refused_direct_upload_is_removed(home, server, call):
    owe(home, server, upload="direct")
    server.hooks[call] = refuse
    assert visit(home)
    assert (server.delivered(), states(home)) == ({}, ["waiting"])


def test_without_verifying_a_drop_after_the_rename_delivers_once(home, server):
    def rename(real, old, new):
        del server.hooks["rename"]
        real(old, new)
        server.hang_up()

    owe(home, server, verify=False)
    server.hooks["rename"] = rename
    assert visit(home) == []
    assert (server.calls["open"], list(server.delivered())) == (1, [FIRST])


@pytest.mark.parametrize(
    ("command", "state", "sent"), [("resend", "delivered", [FIRST]), ("dismiss", "dismissed", [])]
)
def test_a_file_that_keeps_failing_is_stopped_until_a_command_clears_it(
    home, server, command, state, sent
):
    owe(home, server, files=2)
    (server.deliver / FIRST).write_text("theirs")
    visit(home)
    assert states(home) == ["waiting", "delivered"]
    visit(home, times=push.MOST_FAILURES + 2)
    assert (server.calls["connect"], states(home)[0]) == (push.MOST_FAILURES, "stopped")
    assert f"{FIRST} is undelivered and stopped" in attention(home)
    (server.deliver / FIRST).unlink()
    home.cli(command, FIRST)
    assert (states(home), attention(home)) == ([state, "delivered"], "")
    assert list(server.delivered()) == [*sent, SECOND]


def test_visits_in_quick_succession_count_as_one_failure_and_keep_the_order(home, server):
    def rename(real, old, new):
        order.append(new.decode().rpartition("/")[2])
        real(old, new)

    owe(home, server, files=2)
    order = []
    server.hooks |= {"write": refuse, "rename": rename}
    with Home.open(home.path, Clock()) as opened:
        poller = pollers._Poller(opened, "ABC", opened.settings.partners["ABC"].sftp)
        for _ in range(3):
            poller.deliver()
        assert home.query("SELECT failures FROM outbox") == [(1,), (1,)]
        del server.hooks["write"]
        poller.deliver()
    assert order == [FIRST, SECOND]


@pytest.mark.parametrize("fault", ["drop", "freeze", "bug"])
@pytest.mark.slow
def test_one_files_fault_does_not_hold_up_the_next(home, server, monkeypatch, fault):
    def lstat(real, path):
        if fault == "bug" or not path.endswith(FIRST.encode()):
            return real(path)
        return freeze() if fault == "freeze" else server.hang_up()

    def archived_copy(opened, file):
        return real_copy(opened, file) if file.name == SECOND else 1 / 0

    owe(home, server, files=2)
    server.hooks["lstat"] = lstat
    if fault == "bug":
        real_copy = upload.archived_copy
        monkeypatch.setattr(upload, "archived_copy", archived_copy)
    visit(home, times=3 if fault == "freeze" else 1, timeout_seconds=1 if fault == "freeze" else 30)
    assert (states(home), list(server.delivered())) == (["waiting", "delivered"], [SECOND])
    assert f"{FIRST} is undelivered" in attention(home)


def test_an_outage_never_stops_a_file(home, server, monkeypatch):
    owe(home, server)
    monkeypatch.setattr("gateway.transport.sftp.retrying_connection.ATTEMPTS", 1)
    server.resets = push.MOST_FAILURES + 1
    assert visit(home, times=server.resets)
    assert visit(home) == []
    assert list(server.delivered()) == [FIRST]
