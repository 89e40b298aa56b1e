"""Who may use the console: the Host header, the log-in, and the token that each form carries."""

import hmac
import ipaddress
import secrets
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from datetime import timedelta
from urllib.parse import urlsplit

import structlog
from flask import (
    Blueprint,
    Flask,
    abort,
    current_app,
    redirect,
    render_template,
    request,
    session,
    url_for,
)
from flask.typing import ResponseReturnValue
from werkzeug import Response

from gateway.config import secrets as stored
from gateway.errors import UsageError
from gateway.service.home import Home

log = structlog.get_logger()
routes = Blueprint("guard", __name__)

_OPEN = ("static", "guard.log_in", "monitoring.health")
_TRIES, _TRY_SECONDS = 10, 60
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action "
        "'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass
class _Account:
    username: str
    password: str = field(repr=False)
    failures: deque[tuple[float, str | None]] = field(default_factory=deque)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def admits(self, username: str, password: str) -> bool:
        address, now = request.remote_addr, time.monotonic()
        with self.lock:
            while self.failures and self.failures[0][0] < now - _TRY_SECONDS:
                self.failures.popleft()
            if sum(own == address for _, own in self.failures) >= _TRIES:
                abort(429, "There have been too many wrong passwords. Wait a minute.")
            if _same(username, self.username) & _same(password, self.password):
                return True
            self.failures.append((now, address))
        log.warning("console.log_in_refused", address=address)
        return False


def _same(given: str, held: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), held.encode(errors="replace"))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _account(home: Home) -> _Account | None:
    config = home.settings.console
    if config.password_env:
        return _Account(config.username, stored.from_environment(config.password_env))
    if config.password_file:
        return _Account(config.username, stored.from_file(home.root / config.password_file))
    return None


def protect(app: Flask, home: Home, host: str) -> None:
    config, account = home.settings.console, _account(home)
    names = {name.lower() for name in (host, *config.hosts)} - {"0.0.0.0", "::"}
    # Another name means a proxy, through which anyone may come.
    if not (account or all(map(_is_loopback, (host, *config.hosts)))):
        raise UsageError(
            "beyond loopback the console needs a log-in: set "
            "console.password_env or console.password_file"
        )
    app.config.update(
        ACCOUNT=account,
        SECRET_KEY=secrets.token_bytes(),  # so a restart logs everyone out
        SESSION_COOKIE_NAME="gateway_console",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=config.https,
        PERMANENT_SESSION_LIFETIME=timedelta(hours=12),
    )
    app.jinja_env.globals["token"] = lambda: session.setdefault("token", secrets.token_urlsafe())

    @app.before_request
    def admit() -> ResponseReturnValue | None:
        if not ((name := _host_name()) in names or _is_loopback(name)):
            abort(400, "The console is not known by that name. Add it to console.hosts.")
        if account and request.endpoint not in _OPEN and "operator" not in session:
            if request.endpoint != "monitoring.metrics":
                return redirect(url_for("guard.log_in"))
            given = request.authorization
            if not (given and account.admits(given.username or "", given.password or "")):
                return "Log in.\n", 401, {"WWW-Authenticate": 'Basic realm="gateway"'}
        if request.method not in ("GET", "HEAD", "OPTIONS"):
            token = request.form.get("token", "")
            if not (token and _same(token, session.get("token", ""))):
                abort(
                    403,
                    (
                        "The form has expired, or is damaged. Nothing "
                        "was changed: load its page again."
                    ),
                )
        return None

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response


def _host_name() -> str:
    try:
        return urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
    except ValueError:
        return ""


@routes.route("/login", methods=["GET", "POST"])
def log_in() -> ResponseReturnValue:
    account: _Account | None = current_app.config["ACCOUNT"]
    if account:
        if request.method != "POST":
            return render_template("login.html")
        if not account.admits(request.form.get("username", ""), request.form.get("password", "")):
            return render_template("login.html", refused=True), 401
        session.clear()
        session["operator"] = account.username
        log.info("console.logged_in", address=request.remote_addr)
    return redirect(url_for("pages.overview"), 303)


@routes.post("/logout")
def log_out() -> ResponseReturnValue:
    session.clear()
    return redirect(url_for("guard.log_in"), 303)
