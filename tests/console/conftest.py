from contextlib import ExitStack
from datetime import datetime

import pytest

from gateway.console.app import create_app
from gateway.home import Home
from gateway.models.clock import Clock
from tests.support.home import NOW


@pytest.fixture
def visit(home):
    with ExitStack() as stack:

        def client(host="127.0.0.1", *, of=home):
            opened = stack.enter_context(Home.open(of.path, Clock(datetime.fromisoformat(NOW))))
            return create_app(opened, host).test_client()

        yield client
