"""Finding a supply point, and its page."""

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from gateway.console.arguments import home, text_argument
from gateway.errors import GatewayError
from gateway.operations import point_search
from gateway.operations.enquiry import enquire
from gateway.store.database import StoreError

routes = Blueprint("points", __name__)

_MOST_READS = 100


@routes.get("/points")
def find_point() -> ResponseReturnValue:
    if not (text := text_argument("mprn")):
        return render_template("points.html")
    try:
        search = point_search.find_point(home(), text, serial_only=bool(text_argument("serial")))
    except StoreError:
        raise
    except GatewayError as error:
        return render_template("points.html", cause=str(error)), 404
    if search.matches:
        return render_template("points.html", search=search)
    return redirect(url_for(".point", mprn=search.mprn))


@routes.get("/points/<int(max=9999999999):mprn>")
def point(mprn: int) -> ResponseReturnValue:
    try:
        found = enquire(home(), mprn)
    except StoreError:
        raise
    except GatewayError as error:
        return render_template("points.html", cause=str(error)), 404
    reads = found["reads"][-_MOST_READS:]
    return render_template("point.html", point=found, reads=reads)
