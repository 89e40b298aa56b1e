import pytest

from tests.support.home import make_home


@pytest.fixture
def home(tmp_path, postgres):
    return make_home(tmp_path / "home", postgres.new_database())
