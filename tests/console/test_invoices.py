import re
from decimal import Decimal

import pytest

from tests.console.invoiced import (
    POINTS,
    browsing,
    gas_points,
    invoice_gas,
    link,
    table_rows,
    words,
)
from tests.support.calculator import load_calculator
from tests.support.electricity import MPAN, SUPPLIERS, as_table, mpan
from tests.support.files import day, table
from tests.support.home import make_home
from tests.support.invoices import lines_in
from tests.support.responses import sheets

MAY = "/invoices/gas/2026-05/ABC"
TYPES = {"reversal": "REVERSAL", "rebill": "ADJUSTMENT", "reconciliation": "RECONCILIATION"}


@pytest.fixture(scope="module")
def centre(tmp_path_factory):
    home = make_home(tmp_path_factory.mktemp("invoiced"))
    invoice_gas(home)
    return home


def number(text):
    return Decimal(re.sub("[£,]", "", text.split()[0].replace("−", "-")))


def shown_lines(client, path):
    """Each line's site, type, days, quantity, rate and amount, through all the pages."""
    found = []
    while path:
        page = client.get(path).text
        for about, *cells in table_rows(page.partition('id="lines"')[2]):
            if cells:
                kind = next((TYPES[word] for word in about.split() if word in TYPES), "CHARGE")
                found.append((about.split()[0], kind, *map(number, cells[1:])))
        path = link(page, "Next lines")
    return sorted(found)


def issued_lines(home, partner, invoice):
    paths = (home.path / f"spool/partners/{partner}/outbox").glob("*.A[SM][PL]")
    return sorted(
        (str(x.mprn), x.line_type, x.days, x.quantity, x.rate, x.amount)
        for x in lines_in(home, *paths)
        if x.invoice_number == invoice
    )


@pytest.mark.parametrize(("points", "searched"), [(10, 1000), (1, 1000), (10, 1)])
def test_gas_figures_are_those_of_the_files(centre, monkeypatch, points, searched):
    monkeypatch.setattr("gateway.operations.billing.lines._POINTS_TO_A_PAGE", points)
    monkeypatch.setattr("gateway.store.operations.invoice_search.ROWS_SEARCHED", searched)
    with browsing(centre) as client:
        listing = client.get("/invoices").text
        assert len(table_rows(listing)) == 4
        for invoice, partner, count, total in table_rows(listing):
            issued, path = issued_lines(centre, partner, invoice), link(listing, invoice)
            assert shown_lines(client, path) == issued
            assert (number(count), number(total)) == (len(issued), sum(x[-1] for x in issued))
            page = client.get(path).text
            charges = table_rows(page.partition('id="lines"')[0])
            assert sum(number(row[-1]) for row in charges) == number(total)
            assert all(name in page for name in (".ASP", ".AML", f"{invoice}.xlsx"))


def test_lines_are_found_by_mprn_and_by_type(centre):
    issued = issued_lines(centre, "ABC", "GAS-ABC-202605")
    with browsing(centre) as client:
        for kind in TYPES.values():
            assert (
                shown_lines(client, f"{MAY}?type={kind}") == [x for x in issued if kind in x] != []
            )
        own = [line for line in issued if str(POINTS[1]) in line]
        assert shown_lines(client, f"{MAY}?q={POINTS[1]}") == own != []
        assert shown_lines(client, f"{MAY}?q={POINTS[-1]}") == []  # it is DEF's


def test_a_line_shows_its_arithmetic_and_its_reversal(centre):
    with browsing(centre) as client:
        april, may = (
            words(client.get(f"/invoices/gas/2026-0{month}/points/{POINTS[0]}").text)
            for month in (4, 5)
        )
    assert (
        "300 peak day kWh × 30 days = 9,000 9,000 × 0.3386 p = 3,047.4 p, billed as £30.47 "
        "Reversed on GAS-ABC-202605"
    ) in april
    assert "billed as −£30.47 Reverses a line of GAS-ABC-202604" in may
    assert "In Classes 3 and 4 that is the Formula Year SOQ" in april


def test_a_reconciliation_links_to_its_read_and_says_where_it_is_cut(centre):
    with browsing(centre) as client:
        page = client.get(f"/invoices/gas/2026-05/points/{POINTS[0]}").text
        path = link(page, "2026-04-01 to 2026-04-30")
        assert path == f"/points/{POINTS[0]}/energy?date=2026-04-30"
        assert client.get(path).status_code == 200
    assert "less the energy allocated to those days" in page
    assert "is cut" not in page  # the line has the whole period


def test_an_invoice_shows_the_notes_of_its_own_run(home):
    load_calculator(home)
    home.load("supply-points", table(*gas_points()), now="2026-04-01T12:00")
    for _ in range(2):  # the second run issues nothing, and has no note
        home.cli("job", "gas-invoice", now="2026-05-07T15:00", status=None)
    with browsing(home) as client:
        page = client.get("/invoices/gas/2026-04/ABC").text
    assert "LDZ SC has days with no allocation" in page
    assert "A charge for the days" not in page  # it would only repeat the total


def test_a_bad_search_keeps_the_invoice(centre):
    with browsing(centre) as client:
        answer = client.get(f"{MAY}?q=x")
    assert answer.status_code == 400
    assert all(text in answer.text for text in ("Totals by charge", 'value="x"', "not an MPRN"))
    assert "may not hold all" not in answer.text


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/invoices?before=x", 400, "not a date"),
        ("/invoices/gas/2026-13/ABC", 400, "not a month"),
        ("/invoices/gas/2026-05/%00", 404, "No such invoice"),
        ("/invoices/duos/2026-05/ABC", 404, "No such invoice"),
        (f"{MAY}?q=<i>", 400, "“&lt;i&gt;” is not an MPRN"),
        (f"{MAY}?after={10**30}", 400, "not an MPRN"),
        (f"{MAY}?type=x", 400, "not one of CHARGE"),
        ("/invoices/gas/2026-05/points/7", 404, "no line on a gas invoice"),
    ],
)
def test_a_bad_argument_is_named(centre, path, status, cause):
    with browsing(centre) as client:
        answer = client.get(path)
    assert answer.status_code == status
    assert cause in answer.text


@pytest.mark.slow
def test_a_run_that_is_half_done_does_not_show(home, monkeypatch):
    def fail(*_):
        raise OSError("the disk is full")

    load_calculator(home)
    home.load("supply-points", table(*gas_points()), now="2026-04-01T12:00")
    monkeypatch.setattr("gateway.gas_charges.invoice_job._conclude", fail)
    monkeypatch.setattr("gateway.service.ranges.ending.clear_away", lambda *_: None)
    home.cli("job", "gas-invoice", now="2026-05-07T15:00", status=None)
    assert home.query("select mprn from billed")
    with browsing(home) as client:
        assert "No invoice has been issued" in client.get("/invoices").text
        for rest in ("ABC", f"points/{POINTS[0]}"):
            assert client.get(f"/invoices/gas/2026-04/{rest}").status_code == 404


@pytest.mark.slow
def test_electricity_figures_are_those_of_the_workbook(home, monkeypatch):
    monkeypatch.setattr("gateway.operations.billing.lines._LINES_TO_A_PAGE", 3)
    home.configure(SUPPLIERS)
    home.cli("init")
    site = {"start_date": "2026-06-01", "supplier": "SUP", "llfc": "N16", "mic_kva": 100}
    home.load("duos-sites", table(site | {"mpan": MPAN, "connection": "<i>Mill"}))
    revised = as_table("2026-06-06", import_kwh=2), as_table("2026-07-01", "2026-07-31")
    for month, data in ((7, [as_table("2026-06-01", "2026-06-30")]), (8, revised)):
        for content in data:
            home.drop("SUP", "data.csv", content)
            home.run(now=f"{day(f'2026-0{month}-02')}T12:00")
        home.cli("job", "duos-invoice", now=f"2026-0{month}-12T15:00")
    book = sheets((home.path / "spool/partners/SUP/outbox/DUOS-SUP-202607.xlsx").read_bytes())
    issued = sorted(
        (name, kind, (last - first).days + 1, *(Decimal(str(x)) for x in (quantity, rate, gbp)))
        for name, _, _, kind, first, last, quantity, _, rate, gbp in book["Lines"][1:]
    )
    assert {line[1] for line in issued} == {"CHARGE", "REVERSAL", "ADJUSTMENT"}
    with browsing(home) as client:
        listing = client.get("/invoices").text
        path = link(listing, "DUOS-SUP-202607")
        assert number(table_rows(listing)[0][-1]) == sum(line[-1] for line in issued)
        assert shown_lines(client, path) == shown_lines(client, f"{path}?q={MPAN}") == issued
        assert shown_lines(client, f"{path}?q={mpan(2)}") == []
        page = client.get(path).text
        assert "DUOS-SUP-202607.xlsx" in page
        assert "<i>" not in page.lower()


@pytest.mark.slow
def test_a_shipper_sees_what_it_received_and_what_differs(market):
    invoice_gas(market.centre)
    load_calculator(market.shipper)  # it lacks the rate from 21 April
    market.shipper.load("supply-points", table(*gas_points()[:-1]), now="2026-04-01T12:00")
    market.down("2026-06-08T12:00")
    issued = market.centre.json("charges", "invoices", "--partner", "ABC")
    with browsing(market.shipper) as client:
        page = client.get("/invoices").text
        assert page.count(".ASP</a>") == 2
        totals = re.findall(r'[.]A(?:SP|ML)</a>.*?<b class="n">(.*?)</b>', page, re.S)
        assert sum(
            Decimal(t.replace("−", "-").replace("£", "").replace(",", "")) for t in totals
        ) == sum(Decimal(invoice["total_gbp"]) for invoice in issued["invoices"])
        assert "the tariff gives 0.3386 p, not 0.4 p" in words(page)
        point = words(client.get(link(page, f"MPRN {POINTS[0]}")).text)
        assert "£1.84 too much" in point
        assert "3,000 × 0.4 p = 1,200 p, billed as £12.00" in point
        assert "GAS-ABC-202604" in client.get(f"/invoices?mprn={POINTS[0]}").text
        assert 'href="/allocation"' not in page
        assert link(client.get("/allocation").text, "GAL files") == "/files?q=.GAL"
