import re
import subprocess
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest

from gateway.console.app import create_app
from gateway.home import Home
from gateway.models.clock import Clock

COOKIE = "gateway_console"
CONSOLE = '[console]\npassword_file = "secret"\n'


def token_in(page):
    return re.search('name="token" value="(.+?)"', page)[1]


@pytest.fixture
def opened(home):
    home.write("secret", "right\n")
    home.configure(CONSOLE)
    with Home.open(home.path, Clock()) as opened:
        yield opened


def log_in(client, password="right"):
    form = {"username": "operator", "token": token_in(client.get("/login").text)}
    return client.post("/login", data=form | {"password": password}).status_code


def status_with(app, cookie):
    client = app.test_client()
    client.set_cookie(COOKIE, cookie)
    return client.get("/check").status_code


def cookie_of_new_log_in(app, password="right"):
    client = app.test_client()
    assert log_in(client, password) == 303
    return client.get_cookie(COOKIE).value


def test_logging_out_ends_a_copy_of_the_cookie_and_no_other_log_in(opened):
    app = create_app(opened, "127.0.0.1")
    client, other = app.test_client(), cookie_of_new_log_in(app)
    log_in(client)
    copy = client.get_cookie(COOKIE).value
    assert status_with(app, copy) == 200
    client.post("/logout", data={"token": token_in(client.get("/check").text)})
    assert (status_with(app, copy), status_with(app, other)) == (302, 200)
    assert status_with(create_app(opened, "127.0.0.1"), copy) == 302


def test_a_new_password_ends_every_log_in(home, opened):
    app = create_app(opened, "127.0.0.1")
    cookies = [cookie_of_new_log_in(app) for _ in range(2)]
    home.write("secret", "changed\n")
    assert [status_with(app, cookie) for cookie in cookies] == [302, 302]
    assert log_in(app.test_client()) == 401
    assert status_with(app, cookie_of_new_log_in(app, "changed")) == 200


def test_wrong_passwords_from_a_shared_address_leave_those_logged_in_alone(opened):
    app = create_app(opened, "127.0.0.1")
    cookie = cookie_of_new_log_in(app)
    assert [log_in(app.test_client(), "no") for _ in range(11)] == [401] * 10 + [429]
    assert status_with(app, cookie) == 200


def test_a_trusted_proxy_needs_a_password(home):
    home.configure('[console]\ntrusted_proxy = "127.0.0.1"')
    assert "needs a log-in" in home.cli("console", "--port", 0, status=2).err


def log_in_over_http(port, password, forwarded_for):
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("GET", "/login")
        page = connection.getresponse()
        form = {
            "username": "operator",
            "password": password,
            "token": token_in(page.read().decode()),
        }
        headers = {
            "Cookie": page.headers["Set-Cookie"].partition(";")[0],
            "Content-Type": "application/x-www-form-urlencoded",
            "X-Forwarded-For": forwarded_for,
        }
        connection.request("POST", "/login", urlencode(form), headers)
        return connection.getresponse().status


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "for_another_client"),
    [('trusted_proxy = "127.0.0.1"', 303), ('trusted_proxy = "127.0.0.2"', 429), ("", 429)],
)
def test_only_the_trusted_proxys_own_entry_tells_clients_apart(home, setting, for_another_client):
    home.write("secret", "right\n")
    home.configure(CONSOLE + setting)
    program = "import sys; from gateway.cli.app import run; run(sys.argv[1:])"
    command = [sys.executable, "-uc", program, "--home", home.path, "console", "--port", "0"]
    with ExitStack() as stack:
        console = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(console.terminate)
        port = int(re.search(r":(\d+)/", console.stdout.readline())[1])
        forged = [f"198.51.100.{number}, 192.0.2.1" for number in range(11)]
        assert [log_in_over_http(port, "no", each) for each in forged] == [401] * 10 + [429]
        assert log_in_over_http(port, "right", "192.0.2.2") == for_another_client
