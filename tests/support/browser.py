"""Chromium with no network."""

import os
import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def chromium(*options):
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None and "MSCTA_REQUIRE_BROWSER" not in os.environ:
        pytest.skip("Chromium is not on the PATH")
    quiet = [f"--disable-{x}" for x in ("gpu", "quic", "background-networking", "component-update", "sync")]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[*quiet, *options])
        yield browser
        browser.close()


@contextmanager
def chromium_page():
    """A page, the faults that it logs, and what it asks for."""
    faults, requests = [], []
    with chromium() as browser:
        page = browser.new_page(offline=True)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: requests.append(request.url))
        yield page, faults, requests
