"""The site that `python3 run.py docs` builds works from a file, with no network."""

import os
from pathlib import Path

import pytest

import mscta_opt

SITE = Path(__file__).parents[1] / "site"
pytestmark = pytest.mark.skipif(
    not SITE.exists() and "MSCTA_REQUIRE_BROWSER" not in os.environ,
    reason="python3 run.py docs has not been run",
)


@pytest.fixture
def site(browser_page):
    page, faults, requests = browser_page
    yield lambda name: page.goto((SITE / name).as_uri()) and page
    assert faults == []
    assert all(url.startswith((SITE.as_uri(), "data:")) for url in requests)


def test_search_finds_a_page_and_a_function(site):
    for word, title in (("hindsight", "simulate"), ("write_schedule", "mscta_opt.write_schedule")):
        page = site("index.html")
        page.fill("input[name=q]", word)
        page.press("input[name=q]", "Enter")
        page.wait_for_url(lambda url: "search.html" in url)
        page.locator("ul.search a", has_text=title).first.click()
        page.wait_for_url(lambda url: "search.html" not in url)  # and until that page has loaded
        assert word in page.inner_text("article")


def test_formulas_are_drawn(site):
    page = site("docs/solver.html")
    sign, below = (
        page.locator(f"math[display=block] :is(munder, msub) > {part}").first.bounding_box()
        for part in ("mo", "mi")
    )
    assert below["y"] > sign["y"]
    assert "\\sum" not in page.inner_text("article")


def test_three_ways_in_and_every_public_name(site):
    assert site("index.html").locator(".sidebar-tree .caption").all_text_contents()[:3] == [
        "Prove and benchmark",
        "Plan a day",
        "Teach",
    ]
    page = site("docs/python.html")
    assert all(page.locator(f"[id='mscta_opt.{name}']").count() for name in mscta_opt.__all__)
