"""The manual's examples run and print what it shows, and its links lead somewhere.

Where the site has been built, each command is first copied from it, with its button, in a browser.
"""

import functools
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from mscta_opt.cli import main
from mscta_opt.runtime.kernels import cache
from tests.support.browser import chromium_page
from tests.support.manual import (
    HAS_A_SITE,
    MANUAL,
    PAGES,
    ROOT,
    SITE,
    blocks_of,
    follow,
    name_of,
    run_command,
)
from tests.support.wheel import unpacked_wheel

TUTORIALS = [page for page in MANUAL if page.parent.name == "tutorials" and page.stem != "README"]
# The course's own tests follow each lesson, so only those with commands to copy are followed here too.
OTHERS = [
    page
    for page in MANUAL
    if page not in TUTORIALS
    and (not page.match("course/[0-9]*") or any(block.language == "console" for block in blocks_of(page)))
]
COMMANDS = ROOT / "docs/reference/commands.md"
COPY = """button => {
    let copied;
    document.addEventListener("copy", event => { copied = event.target.value; }, { once: true });
    button.click();
    return copied;
}"""


@pytest.fixture(scope="module")
def copied():
    """Gives what the button of each block of commands on a page of the site copies."""
    if not HAS_A_SITE:
        yield None
        return
    with chromium_page() as (tab, _, _):

        @functools.cache
        def from_site(page):
            tab.goto((SITE / name_of(page)).with_suffix(".html").as_uri())
            tab.wait_for_selector(".highlight-console .copybtn", state="attached")
            return tab.locator(".highlight-console .copybtn").evaluate_all(f"all => all.map({COPY})")

        yield from_site


def as_copied(page, copied):
    """The page's blocks, with the site's commands in place of the Markdown's."""
    blocks = blocks_of(page)
    consoles = [at for at, block in enumerate(blocks) if block.language == "console"]
    for number, at in enumerate(consoles if HAS_A_SITE else ()):
        commands = [line for line in copied(page)[number].splitlines() if line]
        assert commands == [command for command, _ in blocks[at].steps], "is the site out of date?"
        steps = zip(commands, blocks[at].steps, strict=True)
        blocks[at] = blocks[at]._replace(text="".join(f"$ {own}\n{shown}" for own, (_, shown) in steps))
    return blocks


@pytest.mark.parametrize("page", OTHERS, ids=name_of)
@pytest.mark.slow
def test_a_page_works_as_it_is_copied(page, copied, empty_folder):
    follow(as_copied(page, copied), shares_names=page.parent.name == "course")


@pytest.fixture(scope="module")
def with_a_wheel(tmp_path_factory):
    """An environment in which the package is the wheel's."""
    site = unpacked_wheel(tmp_path_factory.mktemp("wheel"))
    if (kernels := Path(cache.__file__).with_name("__pycache__") / "kernels").exists():  # they take a minute
        shutil.copytree(kernels, site / kernels.relative_to(ROOT))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PYTHONPATH": str(site), "PATH": path}
    run_command(
        f'cd "{site.parent}" && python -c "import mscta_opt; print(mscta_opt.__file__)"',
        str(site),
        environment,
    )
    return environment


@pytest.mark.parametrize("page", TUTORIALS, ids=name_of)
@pytest.mark.slow
def test_a_tutorial_works_from_a_wheel_in_an_empty_folder(page, copied, with_a_wheel, empty_folder):
    follow(as_copied(page, copied), with_a_wheel)


@pytest.mark.parametrize("name", [main.name, *main.commands])
def test_the_examples_in_a_commands_help_work_as_they_are_copied(name, copied, empty_folder):
    command = main.commands.get(name, main)
    examples = [line.strip() for line in command.help.partition("Examples:")[2].splitlines() if line.strip()]
    if HAS_A_SITE:
        listed = [text.strip().splitlines() for text in copied(COMMANDS)]
        examples = next(own for own in listed if own == examples)
    assert examples
    for example in examples:
        run_command(example)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    link = r'\]\((?!http)([^)#\s]*)#?([^)\s]*)(?: "[^"]*")?\)'
    for path, anchor in re.findall(link, page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_every_command_is_in_the_reference():
    reference = COMMANDS.read_text(encoding="utf-8")
    assert [command for command in main.commands if f"[`{command}`]" not in reference] == []
