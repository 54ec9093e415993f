"""The site that `python3 run.py docs` builds works from a file, with no network."""

import re
from urllib.parse import urlencode

import pytest

import mscta_opt
from tests.manual.test_docstrings import RETURNED
from tests.support.manual import HAS_A_SITE, SITE

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not HAS_A_SITE, reason="python3 run.py docs has not been run"),
]

QUESTIONS = {
    "installation": "how-to/install",
    "MILP": "explanation/solver",
    "two electricians": "how-to/two-electricians",
    "check proof alone": "how-to/check-a-proof-alone",
    "how do I give my staff a lunch break?": "how-to/lunch-break",
    "the plaster has to dry before we paint": "how-to/drying-time",
    "benchmark my C++ code": "how-to/cpp-program",
    "can I add my own constraint": "how-to/add-a-constraint",
    "next best solution": "how-to/second-best-plan",
    "is it worth hiring another worker?": "how-to/worth-of-a-worker",
    "run experiments on several machines": "how-to/cluster",
    "the solver is stuck and the gap stays open": "how-to/gap-will-not-close",
    "a driver called in sick at 11": "how-to/someone-is-sick",
    "why is my job not scheduled": "how-to/why-left-out",
    "my Excel columns have different names": "how-to/own-headers",
    "weekly roster with days off": "how-to/rota",
    "shift goes over midnight": "how-to/night-shift",
    "use Google Maps travel times": "how-to/driving-times",
    "one person gets all the work": "how-to/share-work-evenly",
    "why is the problem NP-hard": "course/3-hardness",
    "is the greedy approximation ratio true?": "explanation/claims",
    "print a schedule for each person": "how-to/hand-out",
}


@pytest.fixture
def site(browser_page):
    page, faults, requests = browser_page
    yield lambda name, query="": page.goto((SITE / name).as_uri() + query) and page
    assert faults == []
    assert all(url.startswith((SITE.as_uri(), "data:")) for url in requests)


def letters_of(text):
    return re.sub(r"[\W_]", "", text)


def results_of(site, query):
    page = site("search.html", "?" + urlencode({"q": query}))
    page.wait_for_selector("p.search-summary:not(:empty)")
    return page.locator("ul.search > li")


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
    page = site("docs/explanation/solver.html")
    sign, below = (
        page.locator(f"math[display=block] :is(munder, msub) > {part}").first.bounding_box()
        for part in ("mo", "mi")
    )
    assert below["y"] > sign["y"]
    assert "\\sum" not in page.inner_text("article")


@pytest.mark.slow
def test_a_newcomers_question_finds_its_page_among_the_first_three(site):
    missed = {}
    for question, answer in QUESTIONS.items():
        first = [link.get_attribute("href") for link in results_of(site, question).locator("> a").all()[:3]]
        if not any(link.startswith(f"docs/{answer}.html") for link in first):
            missed[question] = first
    assert missed == {}


@pytest.mark.parametrize(
    ("query", "answer", "marked"),
    [
        ("how do I install it", "docs/how-to/install", "install"),
        ("c++", "docs/how-to/cpp-program", "c++"),
        ("C++", "docs/how-to/cpp-program", "c++"),
    ],
)
def test_the_first_result_is_the_page_and_quotes_the_word(site, query, answer, marked):
    first = results_of(site, query).first
    assert first.locator("> a").get_attribute("href").startswith(f"{answer}.html")
    assert marked in first.locator("p.context").inner_text().lower()
    assert first.locator("p.context mark").count()


@pytest.mark.parametrize("query", ["hindsight", "write_schedule", "The model", "night shift"])
@pytest.mark.slow
def test_every_result_quotes_its_own_page(site, query):
    results = results_of(site, query).all()[:5]
    quotes = {
        item.locator("> a").get_attribute("href"): item.locator("p.context").inner_text() for item in results
    }
    assert quotes
    for link, quote in quotes.items():
        text = site(link.partition("#")[0]).text_content("article")
        assert letters_of(quote)
        assert letters_of(quote) in letters_of(text), link


def test_a_readme_that_is_more_than_a_list_is_searched(site):
    first = results_of(site, "EPYC").first  # the benchmarks' processor
    assert first.locator("> a").get_attribute("href") == "reports/README.html"


def test_a_function_is_quoted_by_its_summary(site):
    summary = mscta_opt.write_schedule.__doc__.splitlines()[0].replace("`", "")
    assert results_of(site, "write_schedule").first.locator("p.context").inner_text() == summary


@pytest.mark.parametrize("query", ["<img src=x onerror=alert(1)>", "++", "constructor", "zzzqq"])
@pytest.mark.slow
def test_an_odd_query_ends_without_a_fault(site, query):
    assert results_of(site, query).locator("img").count() == 0


@pytest.mark.parametrize("name", ["index.html", "docs/how-to/own-headers.html"])
def test_the_menu_keeps_the_planners_pages_apart(site, name):
    kinds = site(name).locator(".sidebar-tree .toctree-l1").all()[:4]
    menus = [kind.locator("> ul > li").all_text_contents() for kind in kinds]
    assert all(menu.count("For researchers") == menu.count("For planners") == 1 for menu in menus)
    place = menus[1].index
    assert place("For researchers") < place("Benchmark a C++ program") < place("For planners")
    assert place("For planners") < place("Give everyone a lunch break")


def test_the_four_kinds_of_page_and_every_public_name(site):
    menu = site("index.html").locator(".sidebar-tree .toctree-l1 > a").all_text_contents()
    assert menu[:4] == ["Tutorials", "How-to pages", "Explanations", "Reference"]
    page = site("docs/reference/python.html")
    assert all(page.locator(f"[id='mscta_opt.{name}']").count() for name in mscta_opt.__all__)
    assert [name for name in RETURNED if not page.locator(f"dt[id$='.{name}']").count()] == []
    assert "\u2013" not in site("docs/reference/commands.html").inner_text("article")  # for two hyphens
