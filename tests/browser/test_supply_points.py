"""A partner phones about an MPRN: why was a read rejected, and where did a kWh figure come from?"""

import re
import sys

import pytest
from playwright.sync_api import expect

from benchmarks.service import started
from tests.support import files as f
from tests.support.home import NOW


@pytest.fixture
def address(home, tmp_path):
    home.load("calorific-values", f.calorific_values("2026-01-01", "2026-01-31", 39))
    home.load("supply-points", f.table(f.point()))
    reads = f.u01("2026-01-11", "01100"), f.u01("2026-01-31", "01300", serial="WRONG1")
    home.send(f.name("UMR"), f.umr(*reads))
    log = tmp_path / "console.log"
    gateway = [sys.executable, "-m", "gateway", "--home", str(home.path), "--now", NOW]
    with started([*gateway, "console", "--port", "0"], log) as service:
        service.until(lambda: "The console is at" in log.read_text())
        yield re.search(r"http://127.0.0.1:\d+/", log.read_text())[0]


@pytest.mark.parametrize("width", [1280, 390])
def test_a_partner_phones_about_an_mprn(browser, address, width):
    page, complaints = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("console", lambda message: complaints.append(message.text))

    def sees(*texts, within="main"):
        for text in texts:
            expect(page.locator(within)).to_contain_text(text)
        assert page.evaluate("document.documentElement.scrollWidth") <= width

    page.goto(f"{address}points")
    page.get_by_label("MPRN or serial").fill("39 3842 4403")
    page.get_by_role("button", name="Find").click()
    sees(f"MPRN {f.MPRN}", f.SERIAL)
    page.wait_for_load_state()
    assert page.locator("img.chart").evaluate("chart => chart.naturalWidth") > 0

    page.get_by_role("link", name="Rejections (1)").click()
    sees("Read of 2026-01-31 rejected", f"serial is WRONG1, but the register holds {f.SERIAL}")

    page.get_by_role("link", name=f"{f.name('UMR')}, line 3").click()
    sees("WRONG1", "01300", within=".rejected-line")

    page.go_back()
    page.get_by_role("link", name="1,107.860").click()
    sees(
        "1,100 − 1,000 = 100",
        "390.0 ÷ 10 = 39.0 MJ/m³",
        "100.000 × 1.02264 × 39.0 ÷ 3.6 = 1,107.860 kWh",
    )
    assert complaints == []
