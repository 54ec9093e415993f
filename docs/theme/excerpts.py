"""Writes the text of every page as a script, from which `excerpts.js` quotes under each result of a search.

Sphinx's own excerpts fetch the pages, which a browser refuses to do when the site is opened from disk.
"""

import json
from pathlib import Path

from docutils import nodes
from sphinx import addnodes


def is_passage(node):
    """A paragraph or a row of a table, unless a formula in it would show LaTeX's commands."""
    is_prose = isinstance(node, nodes.paragraph) and not isinstance(node.parent, nodes.entry)
    is_row = isinstance(node, nodes.row) and isinstance(node.parent, nodes.tbody)
    return (is_prose or is_row) and not any("\\" in formula.astext() for formula in node.findall(nodes.math))


def text_of(passage):
    cells = passage.children if isinstance(passage, nodes.row) else [passage]
    return " · ".join(filter(None, (" ".join(cell.astext().split()) for cell in cells)))


def anchors_above(node):
    """The anchors of the sections, functions and classes that hold this node."""
    while (node := node.parent) is not None:
        yield from (node.next_node(addnodes.desc_signature) if isinstance(node, addnodes.desc) else node)[
            "ids"
        ]


def passages_of(page):
    """The page's passages, and for each anchor the number of the first one under it."""
    texts, openings = [], {}
    for passage in page.findall(is_passage):
        if text := text_of(passage):
            for anchor in anchors_above(passage):
                openings.setdefault(f"#{anchor}", len(texts))
            texts.append(text)
    _, *headings = map(text_of, page.findall(nodes.title))  # last, so that prose wins a tie
    return {"texts": texts + headings, "openings": openings}


def write_passages(app, error):
    if error:
        return
    passages = {name: passages_of(app.env.get_doctree(name)) for name in sorted(app.env.found_docs)}
    script = f"const PASSAGES = {json.dumps(passages, separators=(',', ':'))};\n"
    Path(app.outdir, "_static/passages.js").write_text(script, encoding="utf-8")


def setup(app):
    app.connect("build-finished", write_passages)
