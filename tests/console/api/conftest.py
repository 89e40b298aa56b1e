import re
import sys
from contextlib import ExitStack

import pytest

from benchmarks.service import started
from tests.console.api.homes import TOKEN, VARIABLE
from tests.support.service import arguments, new_log


@pytest.fixture
def api(visit, monkeypatch):
    """Turns a home's API on, and gives a client that sends the token."""
    monkeypatch.setenv(VARIABLE, TOKEN)

    def client(home, settings=""):
        home.configure(f'[console]\napi_token_env = "{VARIABLE}"\n{settings}')
        found = visit(of=home)
        found.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {TOKEN}"
        return found

    return client


@pytest.fixture
def serve():
    """Turns a home's API on, starts `gateway console` on loopback, and gives the API's URL."""
    with ExitStack() as stack:

        def url(home):
            home.configure(f'[console]\napi_token_env = "{VARIABLE}"')
            command = [sys.executable, "-m", "gateway", *arguments(home, "console", "--port", "0")]
            log = new_log(home.path.parent)
            console = stack.enter_context(started(command, log, {VARIABLE: TOKEN}))
            found = console.until(lambda: re.search(r"http://127\.0\.0\.1:\d+/", log.read_text()))
            return f"{found[0]}api/v1"

        yield url
