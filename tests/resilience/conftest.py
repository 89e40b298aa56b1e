from contextlib import closing

import pytest

from tests.resilience.cases import copy
from tests.resilience.launcher import Launcher
from tests.support.files import calorific_values, point, table
from tests.support.home import make_home


@pytest.fixture(scope="session")
def launcher(tmp_path_factory):
    preload = [
        "gateway.transport.sftp.mailbox"
    ]  # or each fork with a mailbox would import Paramiko
    with closing(Launcher(tmp_path_factory.mktemp("logs"), preload)) as launcher:
        yield launcher


@pytest.fixture(scope="session")
def loaded(tmp_path_factory):
    home = make_home(tmp_path_factory.mktemp("loaded"))
    home.load("supply-points", table(point()))
    home.load("calorific-values", calorific_values("2026-01-01", "2026-01-31", 39.2))
    return home


@pytest.fixture
def home(loaded, tmp_path):
    """A home with one supply point."""
    return copy(loaded, tmp_path / "home")
