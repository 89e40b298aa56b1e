"""The list of supply points, a point's page and chart, and the working of its kWh figures."""

import html
import re
from datetime import datetime
from fractions import Fraction
from math import prod

import pytest

from gateway.console.app import create_app
from gateway.home import Home
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES, Line
from gateway.models.clock import Clock
from gateway.store.invoices import packed
from tests.support import files as f
from tests.support.story import Story, exchange

PAGE = f"/points/{f.MPRN}"


def words(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", response.text)).split())


def sums(client, day):
    page = client.get(f"{PAGE}/energy?date={day}").text
    assert "The register holds" not in page
    return [re.sub("<[^>]*>", "", each) for each in re.findall('class="sum">(.*?)</p>', page)]


def on_a_calculator(formula):
    multiplied, divisor = formula.replace(",", "").split(" ÷ ")
    return prod(map(Fraction, multiplied.split(" × "))) / Fraction(divisor)


def test_the_list_is_paged_by_mprn(home, visit, monkeypatch):
    monkeypatch.setattr("gateway.console.pages.points.PAGE", 1)
    client = visit()
    assert "The register is empty" in client.get("/points").text
    home.load("supply-points", f.table(f.point(), f.point(6100000101, meter_serial="<b>X")))
    first = client.get("/points")
    assert f"{f.MPRN} ABC 4 SC 36,500 {f.SERIAL} Next page" in words(first)
    second = client.get(re.search('href="([^"]*)">Next page', first.text)[1]).text
    assert "&lt;b&gt;X" in second
    assert str(f.MPRN) not in second
    assert "Next page" not in second


def test_a_bad_argument_is_named(home, visit):
    home.load("supply-points", f.table(f.point()))
    client = visit()
    for path, status, cause in (
        ("/points?after=x", 400, "not an MPRN"),
        (f"{PAGE}?kind=<b>", 400, "&lt;b&gt;” is not a kind"),
        (f"{PAGE}?to=soon", 400, "not a date"),
        (f"{PAGE}/energy", 400, "Give the date"),
        (f"{PAGE}/energy?date=2026-01-02", 404, "no read in force on 2026-01-02"),
        (f"{PAGE}/consumption.svg", 404, "needs two reads"),
        ("/points/5/consumption.svg", 404, "register"),
    ):
        answer = client.get(path)
        assert (answer.status_code, cause in answer.text) == (status, True), path


def test_an_imperial_rollover_on_partly_default_cvs_can_be_checked_by_hand(home, visit):
    home.load("calorific-values", f.calorific_values("2026-01-02", "2026-01-11", 38))
    home.load("supply-points", f.table(f.point(units="imperial", dials=4, reading="9950")))
    home.send(f.name("UMR"), f.umr(f.u01("2026-01-31", "0040", clock=1)))
    client = visit()
    *steps, energy = sums(client, "2026-01-31")
    assert steps == [
        "40 − 9,950 + 1 × 10,000 = 90",
        "90 × 1.000 × 2.8316846592 = 254.851619328 m³",
        "1,170.0 ÷ 30 = 39.0 MJ/m³",
    ]
    formula, result = energy.removesuffix(" kWh").split(" = ")
    held = home.enquire(f.MPRN)["reads"][-1]["energy_kwh"]
    assert round(on_a_calculator(formula), 3) == Fraction(str(held))
    assert Fraction(result.replace(",", "")) == Fraction(str(held))
    assert "default CV: 20 of 30" in client.get(f"{PAGE}/energy?date=2026-01-31").text

    home.configure("[parameters]\ndefault_cv = 40")
    assert "The register holds" in visit().get(f"{PAGE}/energy?date=2026-01-31").text


def test_older_reads_and_entries_are_each_shown_once(home, visit, monkeypatch):
    for name in ("_READS", "_ENTRIES"):
        monkeypatch.setattr(f"gateway.console.pages.points.{name}", 2)
    home.load("supply-points", f.table(f.point()))
    for n in (1, 2, 3):
        day = f.day("2026-01-01", 30 * n)
        sent = f.uklink("UMR", f.u01(day, f"0{1000 + 100 * n}"), generation=n, created=day)
        home.send(f.name("UMR", n), sent, now=f"{day}T12:00:00")
    client = visit()
    for link, pattern in (("reads", r'"n">(0\d{4})<'), ("entries", r"Actual reading (\d+)")):
        path, seen = PAGE, []
        while path:
            page = client.get(path).text
            seen += re.findall(pattern, page)
            older = re.search(f'href="[^"?]*([^"#]*)#\\w+">Older {link}', page)
            path = older and PAGE + html.unescape(older[1])
        assert seen == ["01300", "01200", "01100", "01000"]


@pytest.mark.slow
def test_a_point_with_a_full_history(market):
    story = Story(market)
    story.send("2026-02-02", "ABC", "UMR", f.u01("2026-02-01", "01300"))
    story.send("2026-02-02", "ABC", "UMR", f.u01("2026-02-01", "01310", reason="R"))
    period = f.day("2026-01-01"), f.day("2026-02-01")
    story.send("2026-02-03", "ABC", "CAJ", f.record("GW7", f.MPRN, "", "FAULT", *period, 250))
    story.send("2026-02-06", "ABC", "JOB", exchange("2026-02-05", "01350"))
    update = f.transaction("UPDTE", f.meter("UPDTE", "NEW1", factor="10.000"), when="2026-02-05")
    story.send("2026-02-07", "ABC", "UPD", update)
    story.send("2026-02-10", "DEF", "CNF", f.s42(f.MPRN, "2026-03-01"))
    story.run("2026-02-27", "job", "transfers")
    opening = f.u01("2026-03-01", "00024", serial="NEW1", reason="O")
    story.send("2026-03-02", "DEF", "UMR", opening)

    clock = Clock(datetime.fromisoformat(story.now))
    with Home.open(market.centre.path, clock) as centre:
        client = create_app(centre, "127.0.0.1").test_client()
        page = words(client.get(PAGE))
        for text in (
            "2026-03-01 transfer Transfer Shipper DEF",
            "multiplication factor from 1.000 to 10.000".capitalize(),
            "2026-02-05 meter Meter NEW1 fitted",
            f"2026-02-05 meter Meter {f.SERIAL} removed ABC01.PN000001.JOB, line",
            "250.000 of the meter's units from 2026-01-01 to 2026-02-01",
            "Former reading 1300",
        ):
            assert text in page
        assert "Former reading 1310" not in page
        assert sums(client, "2026-02-01")[1:3] == ["250", "250 × 1.000 = 250.000 m³"]
        assert sums(client, "2026-03-01")[-1] == "240.000 × 1.0 × 36.0 ÷ 3.6 = 2,400.000 kWh"
        chart = words(client.get(f"{PAGE}/consumption.svg"))
        for label in ("kWh a day", "AQ ÷ 365", "Meter exchange", "Transfer", "2026"):
            assert label in chart
    with Home.open(market.shipper.path, clock) as shipper:
        client = create_app(shipper, "127.0.0.1").test_client()
        assert "JOB record for the centre: accepted" in words(client.get(f"{PAGE}?kind=submission"))
        assert "Meter NEW1 fitted" in words(client.get(PAGE))


def test_a_converters_advance_stands_in_place_of_the_meters(home, visit):
    fitted = {"converter_serial": "C1", "converter_dials": 6, "converter_reading": 5000}
    home.load("supply-points", f.table(f.point(**fitted)))
    read = f.u01("2026-01-31", "01270", converter="C1", uncorrected="01270", corrected="005288")
    home.send(f.name("UMR"), f.umr(read))
    assert sums(visit(), "2026-01-31") == [
        "1,270 − 1,000 = 270",
        "5,288 − 5,000 = 288",
        "288 × 1.000 = 288.000 m³",
        "1,185.0 ÷ 30 = 39.5 MJ/m³",
        "288.000 × 1.0 × 39.5 ÷ 3.6 = 3,160.000 kWh",
    ]


def test_charges_are_what_each_invoice_added(home, visit):
    home.load("supply-points", f.table(f.point()))
    january, february = f.day("2026-01-01").toordinal(), f.day("2026-02-01").toordinal()
    first = Line("ABC", "SGN", "ldz-capacity", january, february - 1, 10**QUANTITY_PLACES, 0)
    pound = 100 * 10**RATE_PLACES
    for last, pounds in ((february - 1, 5), (february + 27, 3)):
        lines = packed([first._replace(rate=pounds * pound)], january)
        home.execute(f"insert into invoice_runs values ('gas', {last}, {last - 27}, 1)")
        home.execute(f"insert into billed values ({f.MPRN}, {january}, {last}, '{lines}')")
    page = visit().get(PAGE)
    assert re.search(r"2026-02-28 2 -2.00 \S+ 2026-01-31 1 5.00", words(page))
    assert f'href="/invoices/gas/2026-02/points/{f.MPRN}"' in page.text
