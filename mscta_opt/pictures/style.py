"""How every figure looks, and how it becomes a file."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from hashlib import sha256

import matplotlib.style
from anyascii import anyascii
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from mscta_opt.errors import InputError, plain, quote, some

# Okabe and Ito's colours, which colour-blind readers can tell apart. A shape always says the same.
BLUE, VERMILION, GREEN, PINK, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY, PALE = "#222222", "#777777", "#BBBBBB"

PICTURES = (".svg", ".pdf", ".png")
# In inches. A journal's two are those of IEEE's two-column page.
SCREEN, WIDTHS = 11.0, {"column": 3.5, "page": 7.16}
PER_INCH = {"in": 1, "mm": 25.4, "cm": 2.54, "pt": 72.27}

_SETTINGS = {
    "text.parse_math": False,  # a name such as $x_1$ is not a formula
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "grid.alpha": 0.3,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 150,
}


class Picture(Figure):
    """A figure that shows in a notebook without pyplot."""

    def _repr_svg_(self) -> str:
        return inline(picture(self, ".svg"))


@contextmanager
def styled() -> Iterator[None]:
    """Figures are both drawn and saved inside this, so that a user's own settings change nothing."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def label(text: str, longest: int = 40) -> str:
    text = plain(text)
    return text if len(text) <= longest else f"{text[: longest // 2 - 1]}…{text[-(longest // 2) :]}"


def title(text: str, width: float) -> str:
    return textwrap.fill(label(text, 120), int(11 * width))


def inches(width: str | float | None) -> float:
    """A number is in inches already."""
    text = str(SCREEN if width is None else WIDTHS.get(str(width), width)).strip().lower()
    length = re.fullmatch(rf"(\d+\.?\d*) *({'|'.join(PER_INCH)})?", text)
    if not length or not 2.5 <= (size := float(length[1]) / PER_INCH[length[2] or "in"]) <= 40:
        raise InputError(
            f"width must be column, page, or a length from 2.5in to 40in such as 85mm, not {quote(width)}"
        )
    return size


def picture(figure: Figure, suffix: str) -> bytes:
    """The same figure always gives the same bytes."""
    file = io.BytesIO()
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}, ".png": {}}[suffix]
    salt = sha256(figure.get_suptitle().encode()).hexdigest()
    with styled(), matplotlib.rc_context({"svg.hashsalt": salt}), warnings.catch_warnings():
        if suffix == ".svg":  # the viewer's fonts draw its text
            warnings.filterwarnings("ignore", "Glyph .* missing")
        with nullcontext() if suffix == ".svg" else legible(figure):
            figure.savefig(file, format=suffix[1:], metadata=undated)
    return file.getvalue()


def booklet(figures: Sequence[Figure]) -> bytes:
    """A PDF with a page for each figure."""
    from matplotlib.backends.backend_pdf import PdfPages

    file = io.BytesIO()
    with styled(), PdfPages(file, metadata={"CreationDate": None}) as pages:
        for figure in figures:
            with legible(figure):
                pages.savefig(figure)
    return file.getvalue()


def inline(svg: bytes) -> str:
    """An SVG file's content as an <svg> element for a page."""
    text = svg.decode()
    return re.sub(r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], count=1, flags=re.DOTALL)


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
