"""Calls a function of `teaching/` for a page. Its arguments and its answer travel as JSON."""

import json
from pkgutil import resolve_name

from mscta_opt.errors import InputError, MethodError


def call(name: str, arguments: str) -> str:
    """`name` is like 'playground.answers:answers', and `arguments` is an object of keywords."""
    try:
        return json.dumps({"value": resolve_name(f"mscta_opt.teaching.{name}")(**json.loads(arguments))})
    except (InputError, MethodError) as error:
        return json.dumps({"refusal": str(error)})
