"""Divides a person's day into printed sheets, so that each can say "1 of 2".

A browser counts only the sheets of a whole document, and these pages run no script. So we reckon heights
here, generously enough for any common font. They are in pixels, and follow the print style in day_parts.html.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from mscta_opt.errors import plain

SHEET_HEIGHT = 900  # of the 940 that US Letter has within our margins; A4 has more
TEXT_WIDTH, TIME_WIDTH = 540, 88
FONT_SIZE, LINE_HEIGHT, ENTRY_PADDING, MAP_HEIGHT = 13, 18, 9, 240
BOLD = 1.15  # times as wide
LONGEST_NAME = 120  # letters at the head of a sheet


class Paragraph(NamedTuple):
    text: str
    label: str = ""
    is_bold: bool = False


class Entry(NamedTuple):
    kind: Literal["job", "trip", "pause", "notice"]
    time: str
    paragraphs: list[Paragraph]
    directions: str | None = None


class RunSheet(NamedTuple):
    name: str
    date: str
    entries: list[Entry]
    starts_day: bool
    has_room_for_map: bool


def run_sheets(name: str, date: str, entries: Iterable[Entry]) -> Iterator[RunSheet]:
    """One day's sheets. An entry is split only if no sheet could hold it."""
    name = name if len(name := " ".join(plain(name).split())) <= LONGEST_NAME else f"{name[:LONGEST_NAME]}…"
    room = SHEET_HEIGHT - LINE_HEIGHT * (len(_lines(name, TEXT_WIDTH / BOLD)) + 2)
    sheets, left = [list[Entry]()], [room]
    parts = [part for whole in entries for part in _parts(whole, room)]
    heights = list(map(_height, parts))
    for entry, height, following in zip(parts, heights, [*heights[1:], 0], strict=True):
        stays_with_next = entry.kind == "trip" and height + following <= room
        if height + following * stays_with_next > left[-1]:
            sheets.append([])
            left.append(room)
        sheets[-1].append(entry)
        left[-1] -= height
    for number, (on_sheet, free) in enumerate(zip(sheets, left, strict=True)):
        yield RunSheet(name, date, on_sheet, number == 0, free >= MAP_HEIGHT)


def _parts(entry: Entry, room: int) -> Iterator[Entry]:
    if _height(entry) <= room:
        yield entry
        return
    most_lines = (room - ENTRY_PADDING) // LINE_HEIGHT // 2
    pieces = [
        Paragraph("".join(lines[first : first + most_lines]), is_bold=paragraph.is_bold)
        for paragraph in entry.paragraphs
        for lines in [_lines_of(paragraph)]
        for first in range(0, len(lines), most_lines)
    ]
    part = entry._replace(paragraphs=[], directions=None)
    for piece in pieces:
        if _height(part._replace(paragraphs=[*part.paragraphs, piece])) > room:
            yield part
            part = part._replace(paragraphs=[])
        part.paragraphs.append(piece)
    yield part._replace(directions=entry.directions)


def _height(entry: Entry) -> int:
    lines = sum(len(_lines_of(paragraph)) for paragraph in entry.paragraphs)
    return ENTRY_PADDING + LINE_HEIGHT * max(lines, len(_lines(entry.time, TIME_WIDTH / BOLD)))


def _lines_of(paragraph: Paragraph) -> list[str]:
    text = f"{paragraph.label}: {paragraph.text}" if paragraph.label else paragraph.text
    return _lines(plain(text), TEXT_WIDTH / (BOLD if paragraph.is_bold else 1))


def _lines(text: str, width: float) -> list[str]:
    """As a browser wraps it: between words, and within a word that is wider than a line."""
    lines, used = [""], 0.0
    for word in re.findall(r"[^ ]+ *| +", text):
        for at, letter in enumerate(word):
            ahead = sum(map(_width, word.rstrip(" "))) if at == 0 else _width(letter) * (letter != " ")
            if used and used + ahead > width:
                lines.append("")
                used = 0.0
            lines[-1] += letter
            used += _width(letter)
    return lines


def _width(letter: str) -> float:
    if not letter.isascii():
        return FONT_SIZE * (1.1 if letter < "\u0530" else 1.3)  # Latin, Greek and Cyrillic come first
    if letter in " fijlrtI.,:;'!()-/":
        return FONT_SIZE * 0.42
    return FONT_SIZE * (1.0 if letter in "mwMW@%" else 0.64 if letter.islower() or letter.isdigit() else 0.84)
