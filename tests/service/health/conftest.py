from contextlib import ExitStack
from datetime import datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from gateway.console.app import create_app
from gateway.home import Home
from gateway.models.clock import Clock
from tests.support.home import NOW


@pytest.fixture
def opened(home):
    """Opens the home, with gateway.toml as it then is."""
    with ExitStack() as stack:
        yield lambda now=NOW: stack.enter_context(
            Home.open(home.path, Clock(datetime.fromisoformat(now)))
        )


@pytest.fixture
def get(opened):
    """Asks a newly started console for a path."""
    return lambda path, now=NOW: create_app(opened(now), "127.0.0.1").test_client().get(path)


@pytest.fixture
def metrics(get):
    """Each sample's value, by its name and its labels' values."""

    def scrape(now=NOW):
        families = text_string_to_metric_families(get("/metrics", now).text)
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    return scrape
