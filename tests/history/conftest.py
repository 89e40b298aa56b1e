import pytest
from hypothesis.internal.conjecture import providers

from tests.history.model.centre import open_centre


@pytest.fixture(scope="session")
def opened_centre(tmp_path_factory):
    """To be copied, and never changed."""
    return open_centre(tmp_path_factory.mktemp("centre") / "home")


@pytest.fixture(autouse=True)
def _same_examples_whatever_is_imported(monkeypatch):
    """Hypothesis also draws from the constants of imported modules, which vary with the run."""
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)
