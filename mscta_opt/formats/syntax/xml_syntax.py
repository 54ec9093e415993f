"""Walks through XML from outside. A document type is refused, so no entity is ever expanded."""

from collections.abc import Callable
from xml.parsers import expat

from mscta_opt.errors import InputError
from mscta_opt.limits import limit, require_within


class NotXml(InputError):
    pass


def walk(
    data: bytes,
    on_start: Callable[[str, dict[str, str]], None],
    on_end: Callable[[str, str], None],
    on_text: Callable[[str], None] | None = None,
) -> None:
    """Tags come without their prefixes. `on_end` gets the text since the last tag, unless `on_text` does."""
    depth, deepest = 0, limit("nesting")
    pieces: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > deepest:
            require_within("nesting", depth)
        pieces.clear()
        on_start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        on_end(tag.rpartition(":")[2], "".join(pieces))
        pieces.clear()

    def refuse(*_: object) -> None:
        raise InputError("the XML declares a document type, which could hide entities; remove its DOCTYPE")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = on_text or pieces.append, refuse
    try:
        parser.Parse(data, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:  # the last two are for its encoding
        raise NotXml(f"not valid XML: {error}") from None
