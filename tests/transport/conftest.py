import pytest

from tests.support.files import point, table
from tests.support.sftp import MailboxServer


@pytest.fixture
def server(tmp_path):
    with MailboxServer(tmp_path / "server") as server:
        yield server


@pytest.fixture
def home(home):
    home.load("supply-points", table(point()))
    return home


@pytest.fixture
def hosted(home, server):
    """A home whose partner ABC hosts `server`."""
    server.add_to(home)
    return home
