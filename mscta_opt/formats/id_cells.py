"""Ids in the cells of a plan that we write, and read back after a planner has edited it.

A cell cannot hold every id as it is: control characters are spelt out, and readers strip outer spaces.
"""

import json
from collections import Counter
from collections.abc import Collection, Iterable

from mscta_opt.errors import plain
from mscta_opt.formats.notation.words import loosely, split

SEPARATOR = "; "


class IdCells:
    """`reserved` holds the texts that mean something else in the same column."""

    def __init__(self, ids: Collection[str], reserved: Collection[str] = ()) -> None:
        self.ids = {id: id for id in ids}  # by what a cell may hold
        self._quoted: dict[str, str] = {}
        for id in ids:
            shown = plain(id).strip()
            is_clear = shown and SEPARATOR not in f"{shown} " and shown not in reserved
            if self.ids.setdefault(shown, id) != id or not is_clear:
                quoted = plain(json.dumps(id, ensure_ascii=False)).replace(";", r"\u003b")
                self._quoted[id], self.ids[quoted] = quoted, id
        self.ids.pop("", None)
        counts = Counter(map(loosely, ids))
        self._retyped = {loosely(id): id for id in ids if counts[loosely(id)] == 1}

    def cell(self, id: str) -> str:
        """The id, in quotation marks if it could otherwise be taken for something else."""
        return self._quoted.get(id, id)

    def joined(self, ids: Iterable[str]) -> str:
        return SEPARATOR.join(map(self.cell, ids))

    def one(self, text: str) -> str:
        return self.ids.get(text) or self._retyped.get(loosely(text), text)

    def several(self, text: str) -> list[str]:
        pieces = [piece.strip() for piece in text.split(SEPARATOR)]
        if not self.ids.keys() >= set(pieces):
            pieces = [text] if text in self.ids else split(text)
        return list(map(self.one, pieces))
