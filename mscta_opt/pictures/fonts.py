"""Makes names in any script legible in a picture that holds its own glyphs, as PNG and PDF do."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from anyascii import anyascii
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from mscta_opt.errors import some

OWN_FONT = "DejaVu Sans"


@contextmanager
def legible(figure: Figure) -> Iterator[None]:
    """Letters that our font lacks come from this machine's fonts, or else are spelt in Latin letters."""
    changed = []
    for text in figure.findobj(Text):
        words = text.get_text()
        families = {letter: _family_with(letter) for letter in words if not letter.isascii()}
        if set(families.values()) - {OWN_FONT}:
            changed.append((text, words, text.get_fontfamily()))
            text.set_fontfamily([OWN_FONT, *dict.fromkeys(filter(None, families.values()))])
            text.set_text("".join(c if families.get(c, OWN_FONT) else anyascii(c) or "?" for c in words))
    if spelt := list(dict.fromkeys(words for text, words, _ in changed if text.get_text() != words)):
        remedy = "install a font for them, such as Noto, or write .svg"
        warnings.warn(
            f"no font here has the letters of {some(spelt)}, so Latin ones stand in; {remedy}", stacklevel=2
        )
    try:
        yield
    finally:
        for text, words, family in changed:
            text.set(text=words, fontfamily=family)


@cache
def _family_with(letter: str) -> str | None:
    # matplotlib's own list of fonts is cached, and misses those installed since.
    for path in (font_manager.findfont(OWN_FONT), *_installed()):
        with suppress(OSError, RuntimeError, NotImplementedError):
            font = FT2Font(path)
            if font.get_char_index(ord(letter)) and font.scalable and "Emoji" not in font.family_name:
                if font.family_name != OWN_FONT:
                    font_manager.fontManager.addfont(path)
                return font.family_name
    return None


@cache
def _installed() -> list[str]:
    paths = (path for path in font_manager.findSystemFonts() if "lastresort" not in path.lower())
    return sorted(paths, key=lambda path: ("bold" in path.lower(), "sans" not in path.lower(), path))
