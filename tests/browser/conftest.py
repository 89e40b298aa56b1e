import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install Chromium, as .ci/packages does"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
