"""Who may use the console: the Host header, the log-in, and the token that each form carries."""

import hmac
import ipaddress
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from datetime import timedelta
from functools import partial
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
from gateway.home import Home

log = structlog.get_logger()
routes = Blueprint("guard", __name__)

_PUBLIC_ENDPOINTS = ("static", "guard.log_in", "monitoring.health", "monitoring.service_health")
_TRIES, _TRY_SECONDS = 10, 60
_LOG_IN_LIFETIME = timedelta(hours=12)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action "
        "'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class _Account:
    """The one account, with its log-ins and its recent wrong passwords.

    Log-ins are held here, because a signed cookie alone would stay good after its log-out.
    """

    def __init__(self, username: str, read_password: Callable[[], str]) -> None:
        self.username = username
        self._read_password = read_password
        self._password = read_password()
        self._failures: deque[tuple[float, str | None]] = deque()
        self._log_in_ends: dict[str, float] = {}
        self._lock = threading.RLock()

    def admits(self, username: str, password: str) -> bool:
        address, now = request.remote_addr, time.monotonic()
        with self._lock:
            self._follow_password()
            while self._failures and self._failures[0][0] < now - _TRY_SECONDS:
                self._failures.popleft()
            if sum(own == address for _, own in self._failures) >= _TRIES:
                abort(429, "There have been too many wrong passwords. Wait a minute.")
            if _same(username, self.username) & _same(password, self._password):
                return True
            self._failures.append((now, address))
        log.warning("console.log_in_refused", address=address)
        return False

    def log_in(self, username: str, password: str) -> str | None:
        """The id of a new log-in, or None if the name or the password is wrong."""
        with self._lock:
            if not self.admits(username, password):
                return None
            log_in_id, now = secrets.token_urlsafe(), time.monotonic()
            self._log_in_ends = {key: end for key, end in self._log_in_ends.items() if end > now}
            self._log_in_ends[log_in_id] = now + _LOG_IN_LIFETIME.total_seconds()
            return log_in_id

    def is_logged_in(self, log_in_id: str) -> bool:
        with self._lock:
            self._follow_password()
            return time.monotonic() < self._log_in_ends.get(log_in_id, -math.inf)

    def log_out(self, log_in_id: str) -> None:
        with self._lock:
            self._log_in_ends.pop(log_in_id, None)

    def _follow_password(self) -> None:
        """Ends every log-in if the password has changed."""
        if (password := self._read_password()) != self._password:
            self._password = password
            self._log_in_ends.clear()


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
        read = partial(stored.from_environment, config.password_env, "console.password_env")
        return _Account(config.username, read)
    if config.password_file:
        return _Account(
            config.username, partial(stored.from_file, home.root / config.password_file)
        )
    return None


def protect(app: Flask, home: Home, host: str) -> None:
    """Adds the host, log-in and form-token checks, and the security headers, to every request."""
    config, account = home.settings.console, _account(home)
    names = {name.lower() for name in (host, *config.hosts)} - {"0.0.0.0", "::"}
    # Another name means a proxy, through which anyone may come.
    if not account and (config.trusted_proxy or not all(map(_is_loopback, (host, *config.hosts)))):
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
        PERMANENT_SESSION_LIFETIME=_LOG_IN_LIFETIME,
    )
    app.jinja_env.globals["token"] = lambda: session.setdefault("token", secrets.token_urlsafe())

    @app.before_request
    def admit() -> ResponseReturnValue | None:
        if not ((name := _host_name()) in names or _is_loopback(name)):
            abort(400, "The console is not known by that name. Add it to console.hosts.")
        if account and "operator" in session and not account.is_logged_in(session["log_in_id"]):
            session.clear()
        if account and request.endpoint not in _PUBLIC_ENDPOINTS and "operator" not in session:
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
    def add_security_headers(response: Response) -> Response:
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
        form = request.form
        if not (log_in_id := account.log_in(form.get("username", ""), form.get("password", ""))):
            return render_template("login.html", refused=True), 401
        _end_session()
        session.update(operator=account.username, log_in_id=log_in_id)
        log.info("console.logged_in", address=request.remote_addr)
    return redirect(url_for("overview.overview"), 303)


@routes.post("/logout")
def log_out() -> ResponseReturnValue:
    _end_session()
    return redirect(url_for("guard.log_in"), 303)


def _end_session() -> None:
    if log_in_id := session.get("log_in_id"):
        current_app.config["ACCOUNT"].log_out(log_in_id)
    session.clear()
