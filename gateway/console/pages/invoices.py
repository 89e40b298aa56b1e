"""Invoices: the list, one partner's invoice, and a supply point's lines with their arithmetic."""

import re
from datetime import date
from decimal import Decimal

from flask import Blueprint, abort, render_template
from werkzeug.exceptions import BadRequest

from gateway.console.arguments import PAGE, day_argument, home, number_argument, text_argument
from gateway.console.paging import mprn_argument, pair_argument
from gateway.models.clock import as_day
from gateway.models.units import Pence, as_gbp
from gateway.operations.billing import issued, lines, received, reconciled

routes = Blueprint("invoices", __name__)

LINE_TYPES = {
    "CHARGE": "A charge for the days that the invoice covers.",
    "RECONCILIATION": "Metered less allocated energy, for days that reads have since covered.",
    "REVERSAL": "Takes back a line of an earlier invoice, in full.",
    "ADJUSTMENT": "A rebill: what is due for days that an earlier invoice covered.",
}


@routes.app_template_filter()
def pounds(amount: Decimal) -> str:
    """An amount such as −£1,234.50."""
    return f"{'−' if amount < 0 else ''}£{abs(amount):,.2f}"


@routes.context_processor
def _for_templates() -> dict[str, object]:
    return {
        "line_types": LINE_TYPES,
        "as_gbp": lambda pence: as_gbp(Pence(pence)),
        "month_of": received.month_of,
        "charge_of": received.charge_of,
    }


@routes.get("/invoices")
def listing() -> str:
    if _is_shipper():
        return _received()
    runs, earlier = issued.listed(home(), day_argument("before"))
    return render_template("invoices/list.html", runs=runs, earlier=earlier)


def _received() -> str:
    if (mprn := mprn_argument("mprn")) is not None:
        return _point_page(mprn, None)
    return render_template(
        "invoices/received.html",
        files=received.files(home(), number_argument("before") or None, PAGE + 1),
        differences=received.differences(home(), after=pair_argument("after"), most=PAGE + 1),
        most=PAGE,
    )


@routes.get("/invoices/<any(gas, duos):kind>/<month>/<partner>")
def invoice(kind: str, month: str, partner: str) -> tuple[str, int]:
    start = as_day(_month(month))
    found = issued.invoice(home(), kind, start, partner) if partner.isprintable() else None
    if found is None:
        abort(404, f"No such invoice has been issued to {partner} for {month}.")
    line_type = text_argument("type") or None
    if line_type and line_type not in LINE_TYPES:
        abort(400, f"“{line_type}” is not one of {', '.join(LINE_TYPES)}.")
    search, refusal = text_argument("q"), None
    if kind == "gas":
        after = mprn_argument("after") or 0
        try:
            mprn = mprn_argument("q")
        except BadRequest as error:  # it was typed, so the form stays for another try
            page, refusal = lines.LinePage(lines=[], following=None), error.description
        else:
            page = lines.gas_page(home(), found, mprn=mprn, line_type=line_type, after=after)
    else:
        key = pair_argument("after")
        page = lines.electricity_page(home(), found, site=search, line_type=line_type, after=key)
    markup = render_template(
        "invoices/invoice.html",
        invoice=found,
        page=page,
        search=search,
        line_type=line_type,
        refusal=refusal,
    )
    return markup, 400 if refusal else 200


@routes.get("/invoices/gas/<month>/points/<int(max=9999999999):mprn>")
def point(month: str, mprn: int) -> str:
    _month(month)
    return _point_page(mprn, month)


def _point_page(mprn: int, month: str | None) -> str:
    """A point's lines on one month's invoices, or on all."""
    every = (received if _is_shipper() else lines).of_point(home(), mprn)
    if not (shown := [line for line in every if month in (None, line.month)]):
        abort(404, f"MPRN {mprn} has no line on a gas invoice{f' for {month}' if month else ''}.")
    numbers = {line.invoice for line in shown}
    differences = received.differences(home(), mprn=mprn) if _is_shipper() else []
    return render_template(
        "invoices/point.html",
        mprn=mprn,
        month=month,
        lines=shown,
        every=every,
        reads=reconciled.read_periods(home(), mprn),
        differences=[found for found in differences if found.serial in numbers],
    )


def _is_shipper() -> bool:
    return home().settings.gateway.role == "shipper"


def _month(text: str) -> date:
    if not re.fullmatch("[1-9][0-9]{3}-(0[1-9]|1[0-2])", text):
        abort(400, f"“{text}” is not a month like 2026-01.")
    return date.fromisoformat(f"{text}-01")
