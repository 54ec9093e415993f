"""The manual's examples run and print what it shows, and its links lead somewhere."""

import re

import pytest

from mscta_opt.cli import main
from tests.support.manual import MANUAL, ROOT, blocks_of, follow, name_of

PAGES = [*MANUAL, *sorted(ROOT.glob("reports/*.md")), ROOT / "instances/README.md"]


@pytest.mark.parametrize(
    "page", [page for page in MANUAL if page.parent.name != "course" or page.stem == "README"], ids=name_of
)
def test_examples_run(page, empty_folder):
    follow(blocks_of(page))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_every_command_is_in_the_reference():
    reference = (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
    assert [command for command in main.commands if f"[`{command}`]" not in reference] == []
