"""The manual's site. Its pages are the repository's Markdown, and it needs no network to build or read."""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer

import mscta_opt

project, version, copyright = "mscta", mscta_opt.__version__, "the mscta developers"
root_doc = "README"
include_patterns = ["README.md", "docs/**", "reports/*.md", "instances/README.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
default_role = "code"
myst_enable_extensions, myst_heading_anchors, myst_dmath_allow_digits = ["dollarmath"], 3, False
autodoc_typehints, autodoc_member_order, autodoc_preserve_defaults = "none", "bysource", True
html_theme, html_title, html_copy_source = "furo", "mscta", False
html_math_renderer = "mathml"
html_show_search_summary = False  # a browser fetches no summary from a file


def completed(app, page, source):
    """The menu comes from the lists of pages in the Markdown, and the references from the code."""
    if page == "README":
        for way, links in re.findall(r"(?m)^\| \*\*(.+?)\*\* \|(.*)", source[0]):
            source[0] += _menu(links, f":caption: {way}\n")
    elif page in ("docs/course/README", "reports/README"):
        source[0] += _menu(source[0], pattern=r"[\w-]+")
    elif page == "docs/reference/commands":
        source[0] += _rst(".. click:: mscta_opt.cli:main\n   :prog: mscta\n   :nested: full")
    elif page == "docs/reference/python":
        source[0] += "\n## Reference\n" + "".join(map(_described, mscta_opt.__all__))


def _menu(text, options="", pattern=r"[\w/-]+"):
    pages = dict.fromkeys(re.findall(rf"\]\(({pattern})\.md\)", text))
    return "\n```{toctree}\n:hidden:\n" + options + "\n" + "\n".join(pages) + "\n```\n"


def _described(name):
    if isinstance(getattr(mscta_opt, name), type):
        return _rst(f".. autoclass:: mscta_opt.{name}\n   :members:")
    return _rst(f".. autofunction:: mscta_opt.{name}")


def _rst(text):
    return f"\n```{{eval-rst}}\n{text}\n```\n"


def _as_mathml(display):
    """Browsers draw MathML themselves."""

    def visit(writer, node):
        formula = convert(node.astext(), display=display)
        writer.body.append(formula.replace("<math ", '<math style="padding-block: 0.4em" ', 1))
        raise nodes.SkipNode

    return visit, None


def setup(app):
    app.add_html_math_renderer("mathml", _as_mathml("inline"), _as_mathml("block"))
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", completed)
    app.connect(
        "build-finished",
        lambda app, error: (
            error or shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))
        ),
    )
