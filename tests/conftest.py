import gc
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support import speed  # noqa: E402  (must follow the line above)
from tests.support.home import Home, make_home  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="give each home a PostgreSQL store")
    parser.addoption("--columnar", action="store_true", help="take every file and job as large")
    parser.addoption("--in-memory", action="store_true", help="put tmp_path on a tmpfs, if any")


def pytest_configure(config):
    if config.getoption("--in-memory"):
        speed.keep_temporary_files_in_memory()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Modules and tests last as long as the run, so the garbage collector need never walk them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_runtest_setup(item):
    if item.config.getoption("--postgres") and item.get_closest_marker("sqlite"):
        pytest.skip("it is about SQLite's file")


@pytest.fixture(scope="session", autouse=True)
def _shared_compiled_sql():
    speed.share_compiled_sql()


@pytest.fixture(scope="session", autouse=True)
def _columnar_option(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.config.getoption("--columnar"):
            patch.setattr("gateway.columnar.LARGE_FROM", 0)
        yield


@pytest.fixture
def columnar(monkeypatch):
    """Every file and job in this process takes the columnar path, however small it is."""
    monkeypatch.setattr("gateway.columnar.LARGE_FROM", 0)


@pytest.fixture(scope="session")
def postgres():
    """A PostgreSQL server of the tests' own."""
    from tests.support.postgres import running

    with running(autovacuum=False) as server:
        speed.share_compiled_postgres_sql(server.url("postgres"))
        yield server


@pytest.fixture
def home(tmp_path: Path, request) -> Home:
    shared = request.config.getoption("--postgres")
    url = request.getfixturevalue("postgres").new_store() if shared else None
    return make_home(tmp_path / "home", url)


@pytest.fixture
def mail(home):
    """A running mail server, which the home uses."""
    from tests.support.mail import MailServer

    with MailServer() as server:
        server.add_to(home)
        yield server


@pytest.fixture
def market(home, tmp_path: Path, request):
    """The centre `home` and the shipper ABC, both under the centre's profile."""
    from tests.support.market import SAME_PROFILE, Market, make_shipper

    url = request.getfixturevalue("postgres").new_store() if home.url else None
    shipper = make_shipper(tmp_path / "shipper", url)
    shipper.configure(SAME_PROFILE)
    return Market(centre=home, shipper=shipper)
