"""The HTML with which our objects show themselves in a notebook. Users' text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from math import inf

from mscta_opt.errors import plain

MOST_ROWS = 20


def paragraph(text: str) -> str:
    return f"<p>{_cell(text)}</p>"


def listing(text: str, most_lines: int = 100) -> str:
    lines = text.splitlines()
    more = paragraph(f"{len(lines) - most_lines} more lines are not shown.") if lines[most_lines:] else ""
    return "<pre>" + "\n".join(map(_cell, lines[:most_lines])) + f"</pre>{more}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], count: int) -> str:
    """The first few of `count` rows."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{_cell(c)}</{tag}>' for c in cells) + "</tr>"

    body = "".join(line("td", row) for row in islice(rows, MOST_ROWS))
    more = paragraph(f"{count - MOST_ROWS} more rows are not shown.") if count > MOST_ROWS else ""
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>{more}" if count else ""


def _cell(value: object) -> str:
    if value is None or value == inf:
        return ""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple | frozenset):
        return ", ".join(map(_cell, sorted(value) if isinstance(value, frozenset) else value))
    return escape(plain(str(value))).replace("$", "<span>$</span>")  # Jupyter takes $x$ for a formula
