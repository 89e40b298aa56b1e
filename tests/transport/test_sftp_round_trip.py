import pytest

from tests.support.files import name, point, table, u01, umr
from tests.support.responses import verdicts
from tests.support.sftp import PASSWORD, PASSWORD_ENV, MailboxServer


@pytest.mark.parametrize("keys", [{}, {"key_file": None, "password_env": PASSWORD_ENV}])
def test_a_file_is_picked_up_and_answered(home, tmp_path, monkeypatch, keys):
    monkeypatch.setenv(PASSWORD_ENV, PASSWORD)
    home.load("supply-points", table(point()))
    with MailboxServer(tmp_path / "server") as server:
        server.add_to(home, **keys)
        server.offer(name("UMR"), umr(u01("2026-01-31", "01270")))
        result = home.run()
    assert server.offered() == []
    assert list(server.delivered()) == ["CDS01.PN000001.URS"]
    assert len(verdicts(server.delivered()["CDS01.PN000001.URS"])) == 1
    assert home.outbox() == {}
    assert home.query("SELECT state, attempts, last_error FROM outbox") == [("delivered", 1, None)]
    assert PASSWORD not in result.out + result.err
    assert list((home.path / "spool/staging/pickup/ABC").iterdir()) == []
