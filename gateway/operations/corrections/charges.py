"""What a correction does to each shipper's gas transportation charges."""

from collections import Counter
from datetime import date
from decimal import Decimal
from functools import partial
from typing import TypedDict

from gateway.gas_charges.queries import open_pricer
from gateway.gas_charges.rules.billing import Biller, credits_due
from gateway.gas_charges.rules.charge_periods import Pricer
from gateway.gas_charges.rules.commodity import Energies
from gateway.gas_charges.rules.pricing import pence
from gateway.gas_charges.rules.tariffs import UnpricedError
from gateway.models.charges import Interruption
from gateway.models.clock import Days, as_date, days_from
from gateway.models.register import SupplyPoint
from gateway.models.units import Pence, as_gbp
from gateway.rules.calendar import add_months, month_start
from gateway.rules.context import RuleContext
from gateway.store import invoices
from gateway.store.database import Connection
from gateway.store.dated import rows_of
from gateway.store.register import whole_points
from gateway.store.spans import sub_meters


class ShipperCharges(TypedDict):
    shipper: str
    before_gbp: Decimal
    after_gbp: Decimal
    change_gbp: Decimal


class ChargesChange(TypedDict):
    """The charges for the days from `start` to `end`, of each shipper whose total changes."""

    start: date
    end: date
    shippers: list[ShipperCharges] | None  # None if they cannot be worked out
    unpriced: str | None  # why not


def charges_change(
    connection: Connection, before: SupplyPoint, after: SupplyPoint, context: RuleContext
) -> ChargesChange:
    """Bills the point both ways, from the first day that is or will be invoiced up to today."""
    invoiced = invoices.invoiced_days(connection, "gas")
    opened = invoiced.start if invoiced else add_months(month_start(context.today), -1)
    days = days_from(min(opened, context.today), context.today + 1)
    found: ChargesChange = {
        "start": as_date(days[0]),
        "end": as_date(days[-1]),
        "shippers": None,
        "unpriced": None,
    }
    pricer = open_pricer(connection, context)
    if not pricer.tariffs.are_loaded:
        return found | {"unpriced": "no gas tariff is loaded"}
    try:
        old, new = (_pence(connection, point, pricer, days, context) for point in (before, after))
    except UnpricedError as error:
        return found | {"unpriced": str(error)}
    found["shippers"] = [
        {
            "shipper": shipper,
            "before_gbp": as_gbp(Pence(old[shipper])),
            "after_gbp": as_gbp(Pence(new[shipper])),
            "change_gbp": as_gbp(Pence(new[shipper] - old[shipper])),
        }
        for shipper in sorted(old.keys() | new.keys())
        if old[shipper] != new[shipper]
    ]
    return found


def _pence(
    connection: Connection, point: SupplyPoint, pricer: Pricer, days: Days, context: RuleContext
) -> Counter[str]:
    """Each shipper's charges for the point, and for any prime that it is netted from."""
    mprn, links = point.site.mprn, sub_meters(connection)
    payers = {mprn, *(link.prime for link in links if link.mprn == mprn)}
    links = [link for link in links if link.prime in payers]
    # A substitution ties several points' credits together.
    events = rows_of(connection, Interruption)
    events = events if any(event.mprn in payers for event in events) else []
    others = {*payers, *(link.mprn for link in links), *(event.mprn for event in events)}
    points = whole_points(connection, others - {mprn}).points | {mprn: point}
    biller = Biller(
        pricer=pricer,
        energies=Energies(days, partial(invoices.profiles, connection, days), context),
        opened=days[0],
        credits=credits_due(events, points, pricer, days),
    )
    due: Counter[str] = Counter()
    for payer in payers:
        subs = [(link, points[link.mprn]) for link in links if link.prime == payer]
        for first in sorted(set(map(month_start, days))):
            until = min(add_months(first, 1), days[-1] + 1)
            for line in biller.month(points[payer], max(first, days[0]), until, subs):
                due[line.shipper] += pence(line.quantity, line.rate)
    return due
