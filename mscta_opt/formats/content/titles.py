"""Asks about a title or a footnote that may bear on the rows, as 'Week 10, prices in thousands' does."""

import re
from collections.abc import Sequence

from mscta_opt.errors import quote
from mscta_opt.formats.content.units import numbers_in
from mscta_opt.formats.notation.measures import measure, tokens
from mscta_opt.formats.notation.words import NEWS
from mscta_opt.formats.tables.columns import DIMENSIONS, FOR_ALL
from mscta_opt.formats.tables.headers import SETTINGS
from mscta_opt.formats.tables.table import Table

_AFTER_IN = r"\b(?:in|are|units?:?) "
_PHRASES = {
    "money": r"thousands?|millions?|\b(?:cents|pence|tsd|mio)\b|(?<![\d,.])[x×] ?1,?000"
    r"|[$€£'\u2019]000s?\b|\b000s\b"
    r"|\b[kt] ?[$€£]|[$€£] ?[km]\b|\b[kt](?:eur|usd|gbp)\b|\bper (?:hour|head|person|day)\b|\bhourly\b",
    "time": rf"{_AFTER_IN}(?:hours|hrs|h|minutes|mins?|seconds|secs?|s|days)\b"
    r"|\((?:hours|hrs|h|seconds|s|days)\)",
    "length": rf"\bmiles\b|\bmet(?:re|er)s\b|\bfeet\b|{_AFTER_IN}(?:mi|m|km|kilomet\w+)\b",
    "speed": r"\bmph\b|\bmiles\b|\bknots\b|\bm/s\b",
}


def ask_about_titles(table: Table) -> None:
    """A title is prose, so the unit or scale that it names is never applied unless the user says so."""
    for field, heading in table.columns.items() if table.titles else ():
        dimension, name = DIMENSIONS[field], heading.variant or field
        is_stated = heading.has_answered_unit or (heading.measure and dimension != "money")
        for title in table.titles if dimension and not is_stated else ():
            unit = _unit_in(title, "length" if field == "cost_per_distance" else dimension)
            unit = f"per {unit}" if unit and field == "cost_per_distance" else unit
            states_it = (
                heading.measure.per if unit.startswith(("per", "hourly")) else heading.measure.scale != 1
            )
            if unit and not states_it and numbers_in(table, field, bare=dimension != "money"):
                yes, no = (f"{name} ({unit})", "as the title says"), (f"{name} (as written)", "not at all")
                table.ask_column(field, f"may be meant by the title {quote(title)}", yes, no)


def ask_about_names(tables: Sequence[Table]) -> None:
    """A line such as 'Ann is off sick' or 'Max distance: 20' states a rule where none is read."""
    for table, title in ((each, title) for each in tables for title in each.titles):
        setting = SETTINGS.heading(0, re.split(r"[:=]|\s\d", title)[0])
        is_setting = setting and setting.field in FOR_ALL and re.search(r"\d", title)
        padded = f" {' '.join(tokens(title))} "
        ids = (id for each in tables for id in each.texts("id") if not id.isdigit())
        is_news = NEWS.search(title) and any(
            f" {' '.join(tokens(id)[:2])} " in padded or f" {id.lower().partition(' ')[0]} " in padded
            for id in ids
        )
        if is_setting or is_news:
            table.confirm("", f"{title} is only a title", f"{quote(title)} is no row, and would not be read")


def _unit_in(title: str, dimension: str) -> str:
    """The unit, scale or rate that the title names for that dimension, in words that an answer can hold."""
    if not (found := re.search(_PHRASES.get(dimension, "$^"), title[:500], re.IGNORECASE)) or not found[0]:
        return ""
    words = " ".join(tokens(re.sub(_AFTER_IN, "", found[0], flags=re.IGNORECASE)))
    return (
        words if measure(words, dimension).fits(dimension) else "mph" if dimension == "speed" else "thousands"
    )
