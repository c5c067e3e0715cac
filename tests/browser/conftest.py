import os
import warnings
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.harness import chromium_path, launch_chromium, new_page


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    """One Chromium serves every test. Each tab has a profile of its own."""
    if not chromium_path():
        message = "CHROMIUM NOT FOUND, SO THE BROWSER TESTS DID NOT RUN. Install it, or set OPSROOM_CHROMIUM."
        if os.environ.get("CI"):
            pytest.fail(message)
        warnings.warn(message, stacklevel=1)
        pytest.skip(message)
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        yield browser
        browser.close()


@pytest.fixture
def tab(browser):
    """Opens tabs, and fails the test if any of them tries to reach outside the machine."""
    pages = []

    def open_one(**options):
        pages.append(new_page(browser, **{"width": 1400, "height": 1000, **options}))
        return pages[-1]

    yield open_one
    for page in pages:
        page.context.close()
    assert [url for page in pages for url in page.outside] == []
