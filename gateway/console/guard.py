"""Who may use the console: the Host header, the log-in, and the token that each form carries."""

import ipaddress
import secrets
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
from flask_login import LoginManager, current_user, login_user, logout_user
from flask_wtf.csrf import CSRFError, CSRFProtect, generate_csrf
from werkzeug import Response

from gateway.console.account import LOG_IN_LIFETIME, Account, account_of
from gateway.errors import UsageError
from gateway.home import Home

log = structlog.get_logger()
routes = Blueprint("guard", __name__)

_PUBLIC_ENDPOINTS = ("static", "guard.log_in", "monitoring.health", "monitoring.service_health")
_API = "/api/"  # its routes check a bearer token, and use no cookie
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action "
        "'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def protect(app: Flask, home: Home, host: str) -> None:
    """Adds the host, log-in and form-token checks, and the security headers, to every request."""
    config, account = home.settings.console, account_of(home)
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
        PERMANENT_SESSION_LIFETIME=LOG_IN_LIFETIME,
        WTF_CSRF_CHECK_DEFAULT=False,  # `admit` asks for it, after the host and the log-in
        WTF_CSRF_FIELD_NAME="token",
        WTF_CSRF_TIME_LIMIT=None,  # it lasts as long as its session
    )
    csrf = CSRFProtect(app)
    LoginManager(app).user_loader(account.logged_in_as if account else lambda _: None)
    app.jinja_env.globals["token"] = generate_csrf

    @app.before_request
    def admit() -> ResponseReturnValue | None:
        if not ((name := _host_name()) in names or _is_loopback(name)):
            abort(400, "The console is not known by that name. Add it to console.hosts.")
        if request.path.startswith(_API):
            return None
        is_public = request.endpoint in _PUBLIC_ENDPOINTS
        if account and not (is_public or current_user.is_authenticated):
            if request.endpoint != "monitoring.metrics":
                return redirect(url_for("guard.log_in"))
            given = request.authorization
            if not (given and account.admits(given.username or "", given.password or "")):
                return "Log in.\n", 401, {"WWW-Authenticate": 'Basic realm="gateway"'}
        try:
            csrf.protect()
        except CSRFError:
            cause = "The form has expired, or is damaged. Nothing was changed: load its page again."
            abort(403, cause)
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
    account: Account | None = current_app.config["ACCOUNT"]
    if account:
        if request.method != "POST":
            return render_template("login.html")
        form = request.form
        if not (operator := account.log_in(form.get("username", ""), form.get("password", ""))):
            return render_template("login.html", refused=True), 401
        _end_session()
        login_user(operator)
        log.info("console.logged_in", address=request.remote_addr)
    return redirect(url_for("overview.overview"), 303)


@routes.post("/logout")
def log_out() -> ResponseReturnValue:
    _end_session()
    return redirect(url_for("guard.log_in"), 303)


def _end_session() -> None:
    if current_user.is_authenticated:
        current_app.config["ACCOUNT"].log_out(current_user.id)
    logout_user()
    session.clear()
