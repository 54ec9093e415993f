"""What the user has said about the tables, by options or in a mapping file."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal

from msgspec import Meta

from mscta_opt.errors import InputError, quote
from mscta_opt.problem import fields

Answers = dict[str, dict[str, str]]  # a mapping file's content, by section and key


@dataclass(frozen=True)
class Hints:
    """They settle what a file leaves open."""

    decimal: Annotated[Literal[".", ","] | None, Meta(description="'.' or ','")] = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, Meta(description="'dmy' or 'mdy'")] = None
    encoding: Annotated[str | None, Meta(description="text")] = None
    timezone: Annotated[str | None, Meta(description="text")] = None
    columns: Annotated[dict[str, str] | None, Meta(description="a mapping from headers to our names")] = None
    clock: Annotated[Literal["12h", "24h"] | None, Meta(description="'12h' or '24h'")] = None
    levels: Annotated[
        Literal["both", "workers", "none"] | None, Meta(description="'both', 'workers' or 'none'")
    ] = None
    mornings: Annotated[Literal["first", "next"] | None, Meta(description="'first' or 'next'")] = None
    penalty: Annotated[fields.Amount | None, Meta(description="a number, 0 or more")] = None
    answers: Answers = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields.validate(self, "")
        try:
            b"a".decode(self.encoding or "ascii", "replace")
        except (LookupError, ValueError):
            raise InputError(f"{quote(self.encoding)} is no code page, as cp1250 and latin-1 are") from None

    def section(self, name: str) -> Mapping[str, str]:
        return self.answers.get(name, {})

    def answer(self, section: str, key: str) -> str | None:
        return self._keyed.get((section, key_of(key)))

    def word(self, field: str, word: str) -> str | None:
        """What the user has said that one of their own words stands for in that column."""
        meant, seen = None, set[str]()
        while key_of(word) not in seen and (found := self.answer("words", f"{field}: {word}")):
            seen.add(key_of(word))
            word = meant = found  # an answer that could not be read has been asked about in its turn
        return meant

    @cached_property
    def _keyed(self) -> dict[tuple[str, str], str]:
        return {
            (name, key_of(key)): entries[key] for name, entries in self.answers.items() for key in entries
        }


def key_of(text: str) -> str:
    """Headers, titles and keys are the same whatever their case, spaces and underscores."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFC", text)).casefold()
