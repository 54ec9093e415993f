"""Fills the HTML templates. Every value is escaped unless a template says otherwise."""

from typing import Any

import jinja2

from mscta_opt.errors import plain

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("mscta_opt.pictures"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: plain(value) if type(value) is str else value,
)


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)
