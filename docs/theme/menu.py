"""Makes the site's menu from the lists of pages in the README of the project and of each folder."""

import re
from pathlib import Path

PARTS = r"(?:docs/[\w-]+|instances|reports)/README|docs/contributing|CHANGELOG"
READERS_AND_FIRST_PAGE = re.compile(r"^## (For \w+)\n.*?\]\(([\w-]+)\.md\)", re.MULTILINE | re.DOTALL)


def add_toctree(app, page, source):
    if page == "README":
        source[0] += _toctree(source[0].partition("## Manual")[2], PARTS)
    elif page.endswith("/README"):
        source[0] += _toctree(source[0], r"[\w-]+")


def label_readers(app, page, template, context, doctree):
    """Repeat headings such as "For planners" in the menu, where Sphinx has captions only at the top level."""
    for index in Path(app.srcdir).glob("docs/*/README.md"):
        for readers, first in READERS_AND_FIRST_PAGE.findall(index.read_text(encoding="utf-8")):
            link = app.builder.get_relative_uri(page, f"docs/{index.parent.name}/{first}") or "#"
            context["furo_navigation_tree"] = re.sub(
                rf'<li [^>]*><a [^>]*href="{re.escape(link)}"',
                rf'<li><p class="caption">{readers}</p></li>\g<0>',
                context["furo_navigation_tree"],
            )


def _toctree(text, pattern):
    pages = dict.fromkeys(re.findall(rf"\]\(({pattern})\.md\)", text))
    return "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def setup(app):
    app.connect("source-read", add_toctree)
    app.connect("html-page-context", label_readers, priority=900)  # after the theme has made the menu
