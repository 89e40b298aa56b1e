"""A shipper queries a line of its invoice, and an analyst traces it in Chromium."""

import os
import re
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.service import started
from tests.console.invoiced import POINTS, invoice_gas
from tests.support.files import METER_MODELS, members


@pytest.fixture
def address(home, tmp_path):
    invoice_gas(home)
    home.load("meter-models", METER_MODELS)
    home.load("project-members", members(*POINTS[:2]))
    log = tmp_path / "console.log"
    gateway = [sys.executable, "-m", "gateway", "--home", str(home.path)]
    with started([*gateway, "--now", "2026-06-08T12:00", "console", "--port", "0"], log) as service:
        service.until(lambda: "The console is at" in log.read_text())
        yield re.search(r"http://127.0.0.1:\d+/", log.read_text())[0]


def test_an_invoice_line_is_queried(browser, address):
    for width in (1280, 390):
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.goto(f"{address}invoices")
        trace_the_line(page)
        page.goto(f"{address}allocation?to=2026-04-10")
        sees(page, "allocation", "Unidentified")
        page.get_by_role("link", name="2026-04-09").click()
        sees(page, "allocated-day", "75.00%")
        page.goto(f"{address}projects")
        page.get_by_role("link", name="LEVENMOUTH").click()
        sees(page, "project", "Un-expected non-Hydrogen meter installed")
        page.close()


def trace_the_line(page):
    mprn = str(POINTS[0])
    sees(page, "invoices", "Gas transportation, May 2026")
    page.get_by_role("link", name="GAS-ABC-202605").click()
    page.get_by_label("MPRN").fill(mprn)
    page.get_by_role("button", name="Find").click()
    expect(page.get_by_role("link", name=str(POINTS[1]))).to_have_count(0)
    sees(page, "invoice", "Totals by charge")
    page.get_by_role("row").filter(has_text="−£30.47").get_by_role("link", name=mprn).click()
    sees(page, "invoice-lines", "3,000 × 0.4000 p = 1,200 p, billed as £12.00")
    page.get_by_role("link", name="GAS-ABC-202604").click()
    sees(page, "reversed-line", "Reversed on GAS-ABC-202605")
    page.get_by_role("link", name="The supply point").click()
    expect(page).to_have_url(re.compile(f"/points/{mprn}$"))
    expect(page.locator("main")).to_contain_text("G4A001")


def sees(page, name, text):
    expect(page.locator("main")).to_contain_text(text)
    width = page.viewport_size["width"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width, name
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)
