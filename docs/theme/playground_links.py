"""Leads from the manual to the playground, which exists only on the built site.

In the Markdown, a link to it goes to its how-to page, so that it works on a Git host too. Its title has
the address on the site, as in `[the gate](../how-to/use-the-playground.md "playground/#start=gate")`.
"""

import re
from html import escape

LINK = re.compile(r'\[([^\[\]]+)\]\([\w./-]*use-the-playground\.md "playground/(#[^"]*)?"\)')


def _link(page, words, fragment=None):
    address = f"{'../' * page.count('/')}playground/index.html{fragment or ''}"
    return f'<a class="reference" href="{escape(address)}">{words}</a>'


def redirect_links(app, page, source):
    source[0] = LINK.sub(lambda found: _link(page, *found.groups()), source[0])


def add_to_menu(app, page, template, context, doctree):
    entry = f'<ul><li class="playground">{_link(page, "Playground")}</li></ul>'
    context["furo_navigation_tree"] = entry + context["furo_navigation_tree"]


def setup(app):
    app.connect("source-read", redirect_links)
    app.connect("html-page-context", add_to_menu, priority=900)  # after the theme has made the menu
