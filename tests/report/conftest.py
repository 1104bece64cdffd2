import pytest
from playwright.sync_api import sync_playwright

from tests.report.browser import BROWSER


@pytest.fixture(scope="module")
def browser():
    if not BROWSER:
        pytest.skip("no Chromium or Chrome on PATH")
    with sync_playwright() as playwright:
        yield (chromium := playwright.chromium.launch(executable_path=BROWSER))
        chromium.close()
