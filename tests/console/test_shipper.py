"""The pages of a shipper's home."""

import html
import io
import re
import time
from datetime import datetime

import pytest

from gateway.console.app import create_app
from gateway.home import Home
from gateway.models.clock import Clock
from tests.console.forms import token
from tests.support.files import MPRN, nth_mprn, point, table, u01, umr
from tests.support.home import NOW
from tests.support.market import take_outbox

OTHER = nth_mprn(1)


class Operator:
    def __init__(self, home):
        self.client = create_app(home, "127.0.0.1").test_client()

    def see(self, path):
        return self.client.get(path).text

    def post(self, path, **fields):

        return self.client.post(
            path, data=fields | {"token": token(self.client)}, follow_redirects=True
        )

    def check(self, text, name="reads.csv", **fields):
        return self.post("/send", file=(io.BytesIO(text.encode()), name), **fields)

    def submit(self, path, page, **fields):
        """Posts the first value of each of a page's hidden fields."""
        hidden = re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', page)
        return self.post(path, **{k: html.unescape(v) for k, v in reversed(hidden)}, **fields).text


def opened(home):
    return Home.open(home.path, Clock(datetime.fromisoformat(NOW)))


@pytest.fixture
def operator(market):
    with opened(market.shipper) as home:
        yield Operator(home)


def test_the_centre_has_no_such_pages(home):
    with opened(home) as centre:
        for path in ("/submissions", "/differences", "/due", "/send"):
            answer = Operator(centre).client.get(path)
            assert answer.status_code == 404
            assert "is for a shipper" in answer.text


def test_a_bad_request_names_its_cause(operator):
    for path in (
        "/submissions?mprn=<b>",
        "/submissions?state=<b>",
        "/submissions?after=<b>",
        "/differences?after=<b>",
        "/due?days=<b>",
        "/due?after=<b>",
    ):
        answer = operator.client.get(path)
        assert answer.status_code == 400
        assert "“&lt;b&gt;” is not" in answer.text
    assert operator.post("/submissions/dismiss").status_code == 400
    assert "names no upload" in operator.post("/send/confirm", upload="..").text
    unreadable = operator.check(f"mprn,date,reading\n{MPRN},<b>,1\n", type="UMR")
    assert unreadable.status_code == 400
    assert "&lt;b&gt;" in unreadable.text
    assert "uploads" not in unreadable.text
    for generation in ("x", "0", "1234567"):
        answer = operator.check("mprn", type="UMR", generation=generation)
        assert answer.status_code == 400
        assert f"from 1 to 999999, and “{generation}” is not" in answer.text
        assert f'inputmode="numeric" value="{generation}"' in answer.text


def test_a_sheet_is_predicted_and_then_sent_once(market, operator):
    market.load(point(), point(OTHER))
    sheet = f"<Site>,date,reading\n{MPRN},2026-01-31,1250\n{OTHER},2026-01-31,2000\n"
    page = operator.check(sheet, type="UMR", map="<Site>=mprn").text
    assert "1 would go in a UMR file, and 1 would be held" in page
    assert "<Site>" not in page
    assert market.states() == []
    assert "Sent: 2. Held back: 0." in operator.submit("/send/confirm", page, all="on")
    assert "submitted already" in operator.submit("/send/confirm", page, all="on")
    assert "2 would be left out" in operator.check(sheet, type="UMR", map="<Site>=mprn").text
    assert list(market.shipper.outbox("CDS")) == ["ABC01.PN000001.UMR"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("action", "verdict"), [("override", ("accepted", None)), ("anyway", ("rejected", "MRE01029"))]
)
def test_a_held_read_is_sent_again_once(market, operator, action, verdict):
    market.load(point())
    market.send("UMR", f"mprn,date,reading\n{MPRN},2026-01-31,2000\n", status=1)
    page = operator.see("/submissions")
    assert "Sent: 1." in operator.submit("/submissions/clear", page, action=action)
    assert "not on the work list" in operator.submit("/submissions/clear", page, action=action)
    market.exchange()
    assert market.states() == [("held", "MRE01029"), verdict]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("actions", "is_answered"),
    [(["anyway"], False), (["override"], True), (["recheck", "override"], False)],
)
def test_a_row_sent_from_the_work_list_does_not_go_again_with_its_sheet(
    market, operator, actions, is_answered
):
    market.load(point(), point(OTHER))
    rows = f"Site,date,reading\n{OTHER},2026-01-31,1250\n{MPRN},2026-01-31,2000\n"
    send = "send", "UMR", market.shipper.write("reads.csv", rows), "--map", "Site=mprn"
    assert market.shipper.json(*send, status=1)["held"] == 1
    for action in actions:
        page = operator.submit("/submissions/clear", operator.see("/submissions"), action=action)
    assert "Sent: 1." in page
    if is_answered:
        market.exchange()
    again = market.shipper.json(*send, "--all")
    assert (again["sent"], again["held"], again["already_sent"]) == (0, 0, 2)


@pytest.mark.slow
def test_a_record_that_is_not_whole_can_only_be_dismissed(market, operator):
    market.load(point())
    ready = umr(u01("2026-01-31", "01250")).replace("20260131", "20260199")
    operator.submit("/send/confirm", operator.check(ready, "ready.UMR").text, all="on")
    market.send("UMR", f"mprn,date,reading\n{OTHER},2026-01-31,5\n", status=1)
    page = operator.see("/submissions")
    assert page.count("mended where it came from") == 2
    assert "cannot be sent again" in operator.submit("/submissions/clear", page, action="anyway")
    assert "Dismissed: 1." in operator.submit("/submissions/clear", page, action="dismiss")
    assert "Dismissed: 1." in operator.post("/submissions/dismiss?state=open").text
    assert market.shipper.outbox("CDS") == {}


@pytest.mark.slow
def test_differences_are_paged_and_resolved_in_each_way(market, operator, monkeypatch):
    monkeypatch.setattr("gateway.console.pages.shipper.differences.PAGE", 2)
    first, second, third = mprns = sorted(map(nth_mprn, range(3)))
    for home, factors in ((market.centre, (1, 1, 1)), (market.shipper, ("0.294", "0.294", 4))):
        points = (point(m, multiplication_factor=f) for m, f in zip(mprns, factors, strict=True))
        home.load("supply-points", table(*points))
    market.centre.cli("extract", "EDL", "--partner", "ABC")
    market.down()
    page = operator.see("/differences")
    assert page.count("87,650 kWh a year") == 2
    assert "If the serials differ" not in page
    last = operator.see(re.search('rel="next" href="(.+?)"', page)[1])
    assert re.findall(r"MPRN (\d+)</a>", last) == [str(third)]

    def resolve(mprn, action):
        fields = {"mprn": mprn, "item": "multiplication_factor", "action": action}
        return operator.post("/differences/resolve", **fields).text

    def check_again():
        page = operator.see("/submissions?state=open")
        assert "Check again, and send if it passes" in page
        return operator.submit("/submissions/clear", page, action="recheck")

    # The mirror's factor is too large, so this ordinary read is above the inner tolerance.
    market.send("UMR", f"mprn,date,reading\n{third},2026-01-31,1250\n", status=1)
    assert "It is held as MRE01029: " in check_again()
    assert "is now 1.000" in resolve(third, "take_theirs")
    assert "Sent: 1. Held back: 0." in check_again()
    assert "is dismissed" in resolve(second, "dismiss")
    assert "correction sent" in resolve(first, "send_ours")
    assert "already awaits" in resolve(first, "send_ours")
    assert sorted(take_outbox(market.shipper, "CDS")) == [
        "ABC01.PN000001.UMR",
        "ABC01.PN000001.UPD",
    ]

    # One device's three differences run over two pages, and each needs the question.
    exchanged = nth_mprn(3)
    market.shipper.load("supply-points", table(point(exchanged)))
    theirs = point(exchanged, meter_serial="NEW1", dials=6, multiplication_factor=2)
    market.centre.load("supply-points", table(theirs))
    market.centre.cli("extract", "EDL", "--partner", "ABC")
    market.down()
    page = operator.see(f"/differences?mprn={exchanged}")
    last = operator.see(html.unescape(re.search('rel="next" href="(.+?)"', page)[1]))
    assert [one.count("If the serials differ") for one in (page, last)] == [2, 1]


@pytest.mark.slow
def test_what_is_due_is_what_the_command_lists(market, operator, monkeypatch):
    monkeypatch.setattr("gateway.console.pages.shipper.due.PAGE", 1)
    market.load(point(read_date="2023-06-01"), point(OTHER, read_date="2023-05-01"))
    while "being worked out" in (page := operator.see("/due")):
        time.sleep(0.05)
    page += operator.see(html.unescape(re.search('rel="next" href="(.+?)"', page)[1]))
    listed = [str(read["mprn"]) for read in market.shipper.json("due")["due"]]
    assert re.findall(r'href="/points/(\d+)"', page) == listed == [str(OTHER), str(MPRN)]
