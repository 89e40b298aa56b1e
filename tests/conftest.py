from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support.home import Home, make_home  # noqa: E402  (must follow the line above)


@pytest.fixture
def home(tmp_path: Path) -> Home:
    return make_home(tmp_path / "home")


@pytest.fixture
def mail(home):
    """A running mail server, which the home uses."""
    from tests.support.mail import MailServer

    with MailServer() as server:
        server.add_to(home)
        yield server
