from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support.home import Home, make_home  # noqa: E402  (must follow the line above)


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="give each home a PostgreSQL store")


def pytest_runtest_setup(item):
    if item.config.getoption("--postgres") and item.get_closest_marker("sqlite"):
        pytest.skip("it is about SQLite's file")


@pytest.fixture(scope="session")
def postgres():
    """A PostgreSQL server of the tests' own."""
    from tests.support.postgres import running

    with running() as server:
        yield server


@pytest.fixture
def home(tmp_path: Path, request) -> Home:
    shared = request.config.getoption("--postgres")
    url = request.getfixturevalue("postgres").new_database() if shared else None
    return make_home(tmp_path / "home", url)


@pytest.fixture
def mail(home):
    """A running mail server, which the home uses."""
    from tests.support.mail import MailServer

    with MailServer() as server:
        server.add_to(home)
        yield server
