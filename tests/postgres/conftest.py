import shutil

import pytest

from benchmarks import invoice
from benchmarks.bench import Bench
from benchmarks.home import Home as BenchmarkHome
from tests.support.home import Home, make_home


@pytest.fixture
def home(tmp_path, postgres):
    return make_home(tmp_path / "home", postgres.new_store())


@pytest.fixture(scope="session")
def billable(tmp_path_factory):
    """Gives `copy(path, url)`: a home of 240 supply points, ready for `aq` and `gas-invoice`.

    It is the benchmarks' home. Each point but one in twenty has a new read, from January 2026.
    """
    with pytest.MonkeyPatch.context() as patch:
        # In this process, which spares each of a dozen commands its start-up.
        patch.setattr(BenchmarkHome, "gateway", lambda home, *args: Home(home.path).cli(*args))
        prepared = invoice.prepared(Bench(tmp_path_factory.mktemp("billable")), 240)

    def copy(path, url):
        home = Home(shutil.copytree(prepared.path, path), url)
        home.cli("migrate-store", url)
        config = path / "gateway.toml"
        config.write_text(config.read_text().replace("\n", f'\ndatabase = "{url}"\n', 1))
        (path / "gateway.db").unlink()
        return home

    return copy
