"""The manual's site. Its pages are the repository's Markdown, and it needs no network to build or read."""

import inspect
import shutil
import sys
from pathlib import Path
from typing import get_args

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer

import mscta_opt
from mscta_opt.online.learning.episodes import Environment
from mscta_opt.problem.reading import Reading

sys.path.append(str(Path(__file__).parent / "theme"))

project, version, copyright = "mscta", mscta_opt.__version__, "the mscta developers"
root_doc = "README"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "docs/*.md",
    "docs/*/*.md",
    "reports/*.md",
    "instances/README.md",
]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click", "sphinx_copybutton"]
extensions += ["menu", "ranking", "excerpts", "browser", "playground_links", "exercises"]
default_role = "code"
smartquotes = False  # they would turn the two hyphens of an option into a dash
myst_enable_extensions, myst_heading_anchors, myst_dmath_allow_digits = ["dollarmath"], 3, False
autodoc_typehints, autodoc_member_order, autodoc_preserve_defaults = "none", "bysource", True
add_module_names = False
copybutton_prompt_text, copybutton_prompt_is_regexp = r"\$ |>>> |\.\.\. (?=\s*\S)", True
copybutton_selector = "div:not(.highlight-text) > div.highlight pre"  # that class is for output
html_theme, html_title, html_copy_source = "furo", "mscta", False
html_static_path, templates_path = ["theme/ranking.js", "theme/excerpts.js"], ["theme"]
html_static_path += ["theme/manual.css", "theme/exercises.css", "theme/exercises.js"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_show_search_summary = False  # excerpts.py says why


def completed(app, page, source):
    """The references of the commands and of Python come from the code."""
    if page == "docs/reference/commands":
        source[0] += _rst(".. click:: mscta_opt.cli:main\n   :prog: mscta\n   :nested: full")
    elif page == "docs/reference/python":
        source[0] += "\n## Every public name\n" + "".join(map(_described, mscta_opt.__all__))
        source[0] += "\n## What the functions return\n" + "".join(map(_returned, returned_types()))


def with_examples(app, context, lines):
    """A command's examples become a block that can be copied."""
    if (first := next((at for at, line in enumerate(lines) if "Examples:" in line), None)) is not None:
        examples = context.command.help.partition("Examples:")[2].splitlines()
        commands = [f"   $ {line.strip()}" for line in examples if line.strip()]
        last = next((at for at in range(first, len(lines)) if not lines[at].strip()), len(lines))
        lines[first:last] = [".. code-block:: console", "", *commands[: last - first - 1], ""]


def returned_types():
    """Those that are public only because a public function returns them."""
    public = [getattr(mscta_opt, name) for name in mscta_opt.__all__]
    found, waiting = {}, [*public, Reading, Environment]
    while waiting:
        item = waiting.pop()
        if isinstance(item, type) and item.__module__.startswith("mscta_opt") and item not in found:
            found[item] = None
            members = (member for name, member in vars(item).items() if not name.startswith("_"))
            waiting += [*inspect.get_annotations(item).values(), *filter(inspect.isfunction, members)]
        elif inspect.isfunction(item):
            waiting.append(inspect.signature(item).return_annotation)
        else:
            waiting += get_args(item)
    return sorted((kind for kind in found if kind not in public), key=lambda kind: kind.__name__)


def _is_a_field(member):
    """Of a named tuple, whose class describes it already."""
    return str(getattr(member, "__doc__", "")).startswith("Alias for field") or None


def _returned(kind):
    """Its module is private, so the page does not show it."""
    return _rst(f".. currentmodule:: {kind.__module__}\n\n.. autoclass:: {kind.__name__}()\n   :members:")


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
        "autodoc-skip-member", lambda app, what, name, member, skip, options: skip or _is_a_field(member)
    )
    app.connect("sphinx-click-process-description", with_examples)
    app.connect(
        "build-finished",
        lambda app, error: (
            error or shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))
        ),
    )
