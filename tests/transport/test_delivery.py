import pytest
from asyncssh import SFTPOpUnsupported

from tests.support.files import name, u01, umr
from tests.support.responses import verdicts
from tests.support.sftp import refuse

URS = "CDS01.PN000001.URS"


@pytest.fixture
def owing(hosted):
    """A home whose next run has one answer to deliver."""
    hosted.drop("ABC", name("UMR"), umr(u01("2026-01-31", "01270")))
    return hosted


def delivery(home):
    (row,) = home.query("SELECT state, attempts, last_error FROM outbox")
    return row


def delivered_once(home, server):
    assert {name: verdicts(text) for name, text in server.delivered().items()} == {
        URS: ["accepted"]
    }
    assert delivery(home)[::2] == ("delivered", None)
    assert home.outbox() == {}


@pytest.mark.parametrize("call", ["open", "write", "close", "rename"])
def test_a_refusal_never_counts_as_a_delivery(owing, server, call):
    server.hooks[call] = refuse
    for attempts in (1, 2):
        owing.cli("run", "--once", status=1)
        assert delivery(owing)[:2] == ("waiting", attempts)
        assert server.delivered() == {}
    assert "not today" in delivery(owing)[2]
    assert URS in owing.cli("status", status=1).out
    server.hooks.clear()
    owing.run()
    delivered_once(owing, server)


def test_a_write_that_is_silently_dropped_is_caught_before_the_rename(owing, server):
    server.hooks["write"] = lambda real, file, offset, data: real(file, offset, data[:-1])
    owing.cli("run", "--once", status=1)
    assert "does not hold the" in delivery(owing)[2]
    assert (server.calls["rename"], server.delivered()) == (0, {})


def test_the_final_name_never_holds_part_of_a_file(owing, server):
    def write(real, *arguments):
        seen.extend(server.delivered())
        return real(*arguments)

    seen = []
    server.hooks["write"] = write
    owing.run()
    assert [(name[0], name[-5:]) for name in seen] == [(".", ".part")]
    delivered_once(owing, server)


@pytest.mark.parametrize("taken", [False, True])
def test_a_link_that_drops_after_the_rename_delivers_once(owing, server, taken):
    def rename(real, old, new):
        real(old, new)
        arrived.append(server.delivered()[URS])
        if taken:
            (server.deliver / URS).unlink()
        server.hang_up()

    arrived = []
    server.hooks["rename"] = rename
    owing.run()
    owing.run()
    assert [verdicts(text) for text in arrived] == [["accepted"]]
    assert list(server.delivered()) == ([] if taken else [URS])
    assert delivery(owing)[0] == "delivered"


@pytest.mark.parametrize("call", ["write", "close", "rename"])
def test_a_link_that_drops_before_the_rename_delivers_once(owing, server, call):
    def drop(*_):
        del server.hooks[call]
        server.hang_up()

    server.hooks[call] = drop
    owing.run()
    delivered_once(owing, server)


def test_a_partner_who_takes_the_file_at_once_gets_it_once(owing, server):
    def rename(real, old, new):
        real(old, new)
        (server.deliver / URS).unlink()

    server.hooks["rename"] = rename
    owing.run()
    owing.run()
    assert (server.calls["rename"], delivery(owing)) == (1, ("delivered", 1, None))


def test_posix_rename_is_not_needed(owing, server):
    def unsupported(*_):
        raise SFTPOpUnsupported("no")

    server.hooks["posix_rename"] = unsupported
    owing.run()
    delivered_once(owing, server)


def test_a_different_file_of_that_name_is_never_replaced(owing, server):
    (server.deliver / URS).write_text("theirs")
    owing.cli("run", "--once", status=1)
    assert server.delivered() == {URS: "theirs"}
    assert "a different file of that name" in delivery(owing)[2]
    (server.deliver / URS).unlink()
    owing.run()
    delivered_once(owing, server)


@pytest.mark.parametrize("still_there", [False, True])
def test_resend_delivers_the_same_bytes(owing, server, still_there):
    owing.run()
    first = server.delivered()
    if not still_there:
        (server.deliver / URS).unlink()
    owing.cli("resend", URS, "--partner", "ABC")
    owing.run()
    assert server.delivered() == first
    assert owing.query("SELECT DISTINCT state FROM outbox") == [("delivered",)]


def test_a_missing_folder_is_named(owing, server):
    server.deliver.rmdir()
    owing.cli("run", "--once", status=1)
    assert delivery(owing) == ("waiting", 1, "the mailbox has no folder /from-gateway")
