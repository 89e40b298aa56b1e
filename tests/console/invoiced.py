"""Homes with invoices, and a way to read their pages."""

import html
import re
from contextlib import contextmanager
from datetime import datetime

from gateway.console.app import create_app
from gateway.home import Home
from gateway.models.clock import Clock
from tests.support import files as f
from tests.support.calculator import as_csv, load_calculator, unit_rates

POINTS = [f.nth_mprn(n) for n in range(1, 5)]


@contextmanager
def browsing(home, now="2026-06-08T12:00"):
    with Home.open(home.path, Clock(datetime.fromisoformat(now))) as opened:
        yield create_app(opened, "127.0.0.1").test_client()


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", markup)).split())


def table_rows(markup):
    rows = (re.findall("<td.*?</td>", row, re.S) for row in markup.split("<tr>"))
    return [[words(cell) for cell in row] for row in rows if row]


def link(markup, label):
    found = re.search(f'href="([^"#]*)[^"]*">{label}<', markup)
    return found and html.unescape(found[1])


def gas_points():
    """The last is DEF's, and the others are ABC's."""
    usual = {"read_date": "2026-03-31", "conversion_factor": 1, "exit_zone": "SC1", "soq": 300}
    return [
        f.point(mprn, shipper="DEF" if mprn == POINTS[-1] else "ABC", **usual) for mprn in POINTS
    ]


def invoice_gas(home):
    """April, and then May with a reconciliation, and with April's capacity rebilled from the 21st."""
    home.configure("[parameters]\ndefault_cv = 36\nclose_out_days = 31")
    load_calculator(home)
    days = "2026-03-01", "2026-05-31"
    home.load("demand-factors", f.table(*f.each_day(*days, euc="SC:E2501BND", alp=1, daf=0)))
    home.load("weather", f.table(*f.each_day(*days, ldz="SC", wcf=0)))
    demand = f.each_day("2026-04-01", days[1], ldz="SC", demand_kwh=450, shrinkage_kwh=10)
    home.load("ldz-demand", f.table(*demand))
    home.load("supply-points", f.table(*gas_points()), now="2026-04-01T12:00")
    for month in (5, 6):
        now = f"2026-{month:02}-07T15:00"
        if month == 6:
            rates = unit_rates("21 April 2026 to 31 March 2027", capacity=0.4)
            home.load("gas-tariffs", as_csv(rates))
            read = f.u01("2026-04-30", "01450", mprn=POINTS[0])
            home.drop("ABC", f.name("UMR"), f.uklink("UMR", read, created="2026-05-10"))
            home.run(now="2026-05-10T12:00")
        home.cli("job", "allocate", "--date", f"2026-{month:02}-01", now=now)
        home.cli("job", "gas-invoice", now=now)
