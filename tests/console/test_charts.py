"""Charts are plain SVG that the console's Content-Security-Policy allows."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from xml.etree import ElementTree

import pytest
from flask import Flask

from gateway.console import charts

DAYS = [date(2026, 1, 1) + timedelta(days) for days in range(3)]


def drawn(series, days=DAYS, query=""):
    with Flask(__name__).test_request_context(f"/?{query}"):
        return ElementTree.fromstring(charts.daily_bars(days, series, unit="kWh").data)


def texts(svg):
    return [element.text for element in svg.findall(".//{*}text")]


def test_a_label_stays_text_and_nothing_has_an_inline_style():
    label = "<b>$x^$ & 気"
    svg = drawn({label + "\x01": [1500, None, -200]}, query="narrow=1&dark=1")
    assert {label, "kWh", "1,000", "02 Jan"} <= set(texts(svg))
    assert not [part for part in svg.iter() if "style" in part.attrib or "style" in part.tag]


def test_charts_drawn_at_once_keep_their_own_labels():
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda name: texts(drawn({name: [1, 2, 3]})), "ABC")
    assert [set(own) & set("ABC") for own in found] == [{"A"}, {"B"}, {"C"}]


def test_a_chart_of_no_days_says_so():
    assert "Nothing to show yet" in texts(drawn({"Files": []}, days=[]))


@pytest.mark.slow
def test_a_chart_needs_no_writable_home(tmp_path):
    (not_a_folder := tmp_path / "home").touch()
    kept = {name: value for name, value in os.environ.items() if name[:3] not in ("XDG", "MPL")}
    script = f"import runpy; runpy.run_path({__file__!r})['drawn']({{'Files': [1, 2, 3]}})"
    subprocess.run(
        [sys.executable, "-c", script], env=kept | {"HOME": str(not_a_folder)}, check=True
    )
