"""Fixtures shared by the tests: sample files and a browser with the network blocked."""

import os
import shutil
from pathlib import Path

import pytest
from browsing import FLAGS, watch


@pytest.fixture(scope="session")
def samples():
    """The folder of files as statistical offices publish them."""
    folder = os.environ.get("MORTLIB_SAMPLES")
    if not folder:
        pytest.skip("MORTLIB_SAMPLES is not set: the offices' files may not be redistributed")
    return Path(folder).resolve()


@pytest.fixture(scope="module")
def browser():
    # Not for the whole session: Playwright keeps an event loop running, which other tests dislike.
    from playwright.sync_api import Error, sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    found = os.environ.get("MORTLIB_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=found, args=FLAGS)
        except Error:
            if found or os.environ.get("MORTLIB_REQUIRE_BROWSER"):
                raise
            pytest.skip("no browser: install Chromium, or name one in MORTLIB_BROWSER")
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A Playwright page. `page.problems` lists outside requests and console errors."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    yield watch(context.new_page())
    context.close()
