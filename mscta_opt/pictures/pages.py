"""Fills the HTML templates. Every value is escaped unless a template says otherwise."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from mscta_opt.errors import plain


def render(template: Path, **values: Any) -> str:
    """A template lies beside the code that fills it. It may use its neighbours, and our `page.html`."""
    return _environment(template.parent).get_template(template.name).render(values)


@cache
def _environment(folder: Path) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
