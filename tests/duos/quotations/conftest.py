import pytest

from tests.support.home import Home


@pytest.fixture
def home(tmp_path):
    """An empty folder: quoting needs no gateway home."""
    return Home(tmp_path)
