from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support.home import Home, make_home  # noqa: E402  (must follow the line above)


@pytest.fixture
def home(tmp_path: Path) -> Home:
    return make_home(tmp_path / "home")
