"""Drives every page and action of the demo's console in Chromium, at desk and phone width."""

import os
import re
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.service import started
from tests.support.home import Home

NOW = "2026-12-21T12:00"


@pytest.fixture
def console(tmp_path):
    home, log = Home(tmp_path / "demo"), tmp_path / "console.log"
    home.cli("demo", home.path, now=NOW)
    home.write("secret", "sesame")
    home.configure('[console]\npassword_file = "secret"\nupload_bytes = 100_000')
    command = [
        sys.executable,
        "-m",
        "gateway",
        "--home",
        str(home.path),
        "--now",
        NOW,
        "console",
        "--port",
        "0",
    ]
    with started(command, log) as service:
        service.until(lambda: "The console is at" in log.read_text())
        yield home, re.search(r"http://127.0.0.1:\d+/", log.read_text())[0]


@pytest.mark.parametrize("width", [1200, 390])
def test_every_page_and_action(browser, console, width, tmp_path):
    home, address = console
    page, asked, complaints = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))

    def sees(name, *texts):
        for text in texts:
            expect(page.locator("main")).to_contain_text(text)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)

    def press(name):
        page.get_by_role("button", name=name).first.click()

    def follow(name):
        page.get_by_role("link", name=name).first.click()

    page.goto(address)
    for password, name, text in (
        ("wrong", "login", "is wrong"),
        ("sesame", "overview", "Needs attention"),
    ):
        page.get_by_label("Name").fill("operator")
        page.get_by_label("Password").fill(password)
        press("Log in")
        sees(name, text)
    sees("overview", "JOB is late", "DEF01.PN000013.UMR is missing", "was refused")

    follow("was refused")
    first_verdict = page.url
    press("Reprocess")
    sees("refused", "It was validated again: refused", "FIL00011")
    page.goto(first_verdict)
    expect(page.get_by_role("button", name="Reprocess")).to_have_count(0)
    follow("See the later verdict")
    press("Dismiss")
    sees("dismissed", "It was dismissed")

    follow("Files")
    page.get_by_label("Name contains").fill("000001.umr")
    page.get_by_label("Partner").select_option("ABC")
    press("Search")
    sees("files", "ABC01.PN000001.UMR")
    follow("ABC01.PN000001.UMR")
    sees("file", "MRE01029", "used 4,488 kWh", "meter serial number", "delivered")
    (answer := home.path / "spool/partners/ABC/outbox/CDS01.PN000001.URS").unlink()
    press("Resend")
    sees("response", "It was queued again", "U02")
    assert answer.exists()

    follow("Rejections")
    page.get_by_label("Days").fill("365")
    press("Show")
    sees("rejections", "MRE00419", "13 days")
    follow("MRE01029")
    sees("code", "MPRN 6100000404")
    follow("line 5")
    follow("Raw")
    expect(page.locator(".raw .rejected-line").first).to_contain_text("used 4,488 kWh")
    with page.expect_download() as download:
        follow("Download")
    follow("Inspect")
    page.locator("[type=file]").set_input_files(download.value.path())
    press("Inspect")
    sees("inspect", "Class 4 meter reads", "fits its layouts", "non-opening")

    follow("Check a file")
    page.locator("[type=file]").set_input_files(home.path / "reads.csv")
    press("Check")
    sees("sheet", "2 would be accepted, 1 rejected", "Row 4")

    for mprn, name, text in (
        (6100000101, "hydrogen", "0.290"),
        (6200000108, "point", "Consumption"),
    ):
        follow("Supply points")
        page.get_by_label("MPRN").fill(str(mprn))
        press("Find")
        sees(name, text)
    expect(page.get_by_role("img", name="kWh a day")).to_be_visible()
    reads = page.locator("#reads + .card")
    expect(reads).to_contain_text("actual", use_inner_text=True)  # its type, at either width

    follow("Jobs")
    sees("jobs", "estimate-reads", "reprocess DEF DEF01.PN000001.UBR", "operator from 127.0.0.1")
    follow("estimate-reads")
    press("Run now")
    sees("job", "Job estimate-reads")
    # A run that outlasts the request shows when the page next refreshes itself.
    expect(page.locator("main .list")).to_contain_text(
        f"done estimate-reads as of {NOW[:10]}", timeout=30_000
    )
    follow("Jobs")
    sees("jobs-run", f"run estimate-reads as of {NOW[:10]}")

    sent = home.json("build", "UMR", home.path / "reads.csv", "--out", tmp_path, now=NOW)["path"]
    for path, name, text in (
        (sent, "check", "gone round the clock"),
        (home.write("large", "x" * 3_000_000), "large", "Nothing was changed"),
    ):
        follow("Check a file")
        page.locator("[type=file]").set_input_files(path)
        press("Check")
        sees(name, text)

    assert "gateway_files_total" in page.request.get(f"{address}metrics").text()
    assert page.request.get(f"{address}healthz").ok
    press("Log out")
    page.goto(f"{address}jobs")
    sees("logged-out", "Log in")
    assert [url for url in asked if not url.startswith(address)] == []
    assert [text for text in complaints if not re.search("status of 4(01|13)", text)] == []
