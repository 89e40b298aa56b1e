"""A shipper clears a held read and a factor difference in Chromium, and a real centre answers."""

import os
import re
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.service import started
from tests.support.files import MPRN, nth_mprn, point, table
from tests.support.home import NOW

HIGH, WRONG_FACTOR, UNREAD = map(nth_mprn, (1, 2, 3))


@pytest.fixture
def address(market, tmp_path):
    market.load(point(), point(HIGH), point(UNREAD, read_date="2023-06-01"))
    for home, factor in ((market.centre, "1"), (market.shipper, "0.294")):
        home.load("supply-points", table(point(WRONG_FACTOR, multiplication_factor=factor)))
    log = tmp_path / "console.log"
    gateway = [sys.executable, "-m", "gateway", "--home", str(market.shipper.path), "--now", NOW]
    with started([*gateway, "console", "--port", "0"], log) as service:
        service.until(lambda: "The console is at" in log.read_text())
        yield re.search(r"http://127.0.0.1:\d+/", log.read_text())[0]


@pytest.mark.parametrize("width", [1280, 390])
def test_a_shipper_clears_a_held_read_and_a_factor_difference(browser, market, address, width):
    page = browser.new_page(viewport={"width": width, "height": 800})

    def sees(name, *texts):
        for text in texts:
            expect(page.locator("main")).to_contain_text(text)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"shipper-{name}-{width}.png", full_page=True)

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def open_page(name):
        page.get_by_role("navigation").get_by_role("link", name=name).click()

    page.goto(address)
    open_page("Send")
    sheet = f"Our Ref,date,reading\n{MPRN},2026-01-31,1250\n{HIGH},2026-01-31,2000\n"
    page.get_by_label("Sheet or file").set_input_files(market.shipper.write("reads.csv", sheet))
    page.get_by_label("Other headings").fill("Our Ref=mprn")
    sees("send", "Nothing is sent until")
    press("Check")
    sees("preview", "1 would go in a UMR file, and 1 would be held back", "MRE01029")
    page.get_by_role("button", name="Send").dblclick()
    sees("held", "Work list", f"MPRN {HIGH}", "MRE01029", "pending")
    page.reload()
    assert list(market.shipper.outbox("CDS")) == ["ABC01.PN000001.UMR"]

    press("Send with the override flag")
    sees("overridden", "ABC01.PN000002.UMR is in the centre's outbox")
    market.exchange()
    page.reload()
    sees("settled", "The work list is empty", "accepted")
    assert len(market.centre.reads(HIGH)) == 2
    assert market.shipper.reads(HIGH) == market.centre.reads(HIGH)

    market.centre.cli("extract", "EDL", "--partner", "ABC")
    market.down()
    open_page("Differences")
    sees("difference", f"MPRN {WRONG_FACTOR}", "0.294", "1.000", "87,650 kWh a year")
    press("Send ours")
    sees("corrected", "ABC01.PN000001.UPD is in the centre's outbox", "correction sent")
    market.exchange()
    page.reload()
    sees("agreed", "No difference is open")
    assert market.centre.enquire(WRONG_FACTOR)["meter"]["multiplication_factor"] == "0.294"

    open_page("Falling due")
    while page.get_by_role("link", name="Look again").count():
        page.reload()
    sees("due", str(UNREAD), "must read", "overdue")
