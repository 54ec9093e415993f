"""The course can be read on a phone."""

import re

import pytest

from tests.support.manual import ROOT, SITE, name_of
from tests.support.site import served, visiting

PAGES = sorted((ROOT / "docs/course").glob("*.md"))
SCREEN, COLUMN, LEAST_TEXT = 390, 358, 10  # in pixels
MEASURE = """() => ({
    width: document.documentElement.scrollWidth,
    pictures: [...document.querySelectorAll("article img")].map(picture => [picture.src, picture.width]),
    clipped: [...document.querySelectorAll("article :is(table, math, math *)")]
        .filter(each => {
            const holder = each.closest(".table-wrapper, .math-wrapper, article");
            const [own, room] = [each, holder].map(box => box.getBoundingClientRect());
            return own.width && (own.left < room.left - 1 || own.right > room.right + 1);
        })
        .map(each => each.textContent),
})"""


def smallest_text(picture, shown_width=None):
    """The size of an SVG's smallest type, in pixels. By default it has its own width, if that fits."""
    svg = picture.read_text(encoding="utf-8")
    points = float(re.search(r'viewBox="0 0 ([\d.]+)', svg)[1])
    sizes = [float(re.search(r"font[^;]*?([\d.]+)px", text)[1]) for text in re.findall(r"<text .*?>", svg)]
    return min(sizes) * (shown_width or min(COLUMN, points * 4 / 3)) / points


def test_each_picture_is_drawn_for_a_phone():
    sizes = {
        path: smallest_text(page.parent / path)
        for page in PAGES
        for path in re.findall(r"!\[.*\]\((.*)\)", page.read_text(encoding="utf-8"))
    }
    sizes["the README's"] = smallest_text(ROOT / "docs/pictures/weddings.svg")
    assert min(sizes.values()) >= LEAST_TEXT, sizes


@pytest.mark.slow
def test_each_page_is_legible_and_fits_a_phone():
    sizes = {}
    with served() as server, visiting(server, viewport={"width": SCREEN, "height": 800}) as (tab, _):
        for page in PAGES:
            tab.goto(server.url + name_of(page.with_suffix(".html")))
            tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
            found = tab.evaluate(MEASURE)
            assert (found["width"], found["clipped"]) == (SCREEN, []), page.name
            for url, width in found["pictures"]:
                sizes[url] = smallest_text(SITE / url.removeprefix(server.url), width)
    assert min(sizes.values()) >= LEAST_TEXT, sizes
