"""The mapping file: a user's answers about an input's tables, kept beside it as TOML."""

import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, plain, quote, suggestion, within
from mscta_opt.formats.content.suggestions import lacking_rule
from mscta_opt.formats.notation.moments import parse_region
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.syntax.delimited import text_in
from mscta_opt.formats.syntax.files import PathLike, read_unpacked, write_text
from mscta_opt.formats.syntax.versions import check_format
from mscta_opt.formats.tables.columns import CREW_TEXT, DIMENSIONS, IGNORE, NOTE, PRIVATE, SKILL, TEXTS
from mscta_opt.formats.tables.findings import CONFIRMED, Question
from mscta_opt.formats.tables.headers import VOCABULARIES, check_meaning
from mscta_opt.formats.tables.hints import Answers, Hints, key_of
from mscta_opt.formats.tables.sheets import KINDS

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FIRST_FORMAT, MAPPING_FORMAT = "mscta-mapping/1", "mscta-mapping/2"
IN_A_FOLDER, SUFFIX = "mscta-mapping.toml", ".mapping.toml"
HINTS = ("decimal", "date_order", "encoding", "timezone", "clock", "levels", "mornings", "penalty")
FILES = ("distances", "travel_times", "roads")
OPTIONS = (*HINTS, *FILES, "cost_per_distance", "budget_rule")
SECTIONS = (
    "sheets",
    "rows",
    "joins",
    *VOCABULARIES,
    "all_workers",
    "all_subtasks",
    "words",
    CONFIRMED,
    "options",
)
_ALLOWED = {"rows": ("include", "leave out"), CONFIRMED: ("yes", "no")}
CHOICES_WRITTEN = 4
_DATE_OR_COPY = re.compile(r"[ _.-]*(\d{4}([-_.]?)\d\d\2\d\d|\d\d?[-_.]\d\d?[-_.]\d{4}|\(\d+\))")


def mapping_beside(path: PathLike, subtasks: PathLike | None = None) -> Path:
    """Where an input's mapping file is, or would be. A date is left out of its name, for tomorrow's sake."""
    last = Path(path if subtasks is None else subtasks)
    if last.is_dir():
        return last / IN_A_FOLDER
    if last.name.lower() == "subtasks.csv":
        return last.with_name(IN_A_FOLDER)
    stem = Path(last.name.removesuffix(".gz")).stem
    dated, shared = (
        last.parent / f"{name}{SUFFIX}" for name in (stem, _DATE_OR_COPY.sub("", stem).strip(" _.-"))
    )
    return dated if os.path.exists(dated) else last.parent / IN_A_FOLDER if shared.name == SUFFIX else shared


def read_mapping(path: PathLike) -> Answers:
    with within(path):
        try:
            document = tomllib.loads(_text_of(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            example = '"Their header" = "duration"'
            raise InputError(
                f"is not TOML: {error}; write each answer in straight quotes, as in {example}"
            ) from None
        if "format" not in document:
            raise InputError(f'its first line must be: format = "{MAPPING_FORMAT}"')
        if (stated := document.pop("format")) != FIRST_FORMAT:
            check_format(stated, MAPPING_FORMAT)
        answers: Answers = {}
        for section, entries in document.items():
            if section not in SECTIONS or not isinstance(entries, dict):
                listed = f"; the sections are {', '.join(SECTIONS)}"
                raise InputError(f"{quote(section)} is no section{suggestion(section, SECTIONS) or listed}")
            answers[section] = {key.strip(): _as_text(section, key, value) for key, value in entries.items()}
            if len(set(map(key_of, entries))) < len(entries):
                raise InputError(f"[{section}] names one thing twice, in two spellings")
            if stated == FIRST_FORMAT and section in (*VOCABULARIES, "words"):
                answers[section] = {k: _migrated(section, k, v) for k, v in answers[section].items()}
            for key, value in answers[section].items():
                with within(f"[{section}] {quote(key)}"):
                    check_answer(section, key, value)
    return answers


def _migrated(section: str, header: str, answer: str) -> str:
    """Version 1 called all text a note without asking who may see it, and could name a `quantity` of 1."""
    if section == "words":  # it also gave a status as yes or no
        is_a_status = key_of(header).startswith("done:")
        return {"yes": "done", "no": "open"}.get(answer.lower(), answer) if is_a_status else answer
    if answer.lower() == NOTE:
        return IGNORE if lacking_rule(section, header) else CREW_TEXT.get(key_of(header), PRIVATE)
    return IGNORE if answer.lower() == "quantity" else answer


def check_answer(section: str, key: str, value: str) -> None:
    if section in VOCABULARIES:
        check_meaning(value, VOCABULARIES[section])
    elif section == "sheets" and value.lower() not in KINDS:
        raise InputError(f"{quote(value)} is no kind of sheet; there are {', '.join(KINDS)}")
    elif section in _ALLOWED and value not in _ALLOWED[section]:
        raise InputError(f"must be {' or '.join(map(quote, _ALLOWED[section]))}, not {quote(value)}")
    elif section.startswith("all_"):
        check_meaning(key, VOCABULARIES[section.removeprefix("all_")])
    elif section == "words":
        field, colon, _ = key.partition(":")
        if not colon or field.strip().lower() not in (*DIMENSIONS, SKILL):
            raise InputError('must be a column\'s name and a word, as in "shifts: Early" = "06:00-14:00"')
    elif section == "options" and key not in OPTIONS:
        raise InputError(f"is no option{suggestion(key, OPTIONS)}; there are {', '.join(OPTIONS)}")
    elif section == "options":
        given = option_values({"options": {key: value}}, Path())
        Hints(**{name: given[name] for name in given.keys() & HINTS})
        if key == "timezone":
            parse_region(value)
        elif key == "budget_rule" and value not in ("pair", "team", "none"):
            raise InputError(f"must be pair, team or none, not {quote(value)}")


def option_values(answers: Answers, folder: Path) -> dict[str, Any]:
    """As `read` takes them. A file's name counts from the mapping's `folder`."""
    values: dict[str, Any] = dict(answers.get("options", {}))
    for name in values.keys() & {"cost_per_distance", "penalty"}:
        numbers, words = parse_quantity(values[name])
        if (
            not numbers
            or words
            or min(numbers.values()) < 0
            or (len({*numbers.values()}) > 1 and "," in values[name])
        ):
            raise InputError(
                f"must be a plain number, 0 or more, such as 0.45, and not {quote(values[name])}"
            )
        values[name] = next(iter(numbers.values()))
    return values | {name: folder / values[name].replace("\\", "/") for name in values.keys() & FILES}


def write_mapping_file(path: PathLike, answers: Answers, questions: Sequence[Question] = ()) -> None:
    """Update the file, and keep its comments. Each question gets lines that only need their # removed."""
    import tomlkit

    with within(path):
        start = f'# Answers about the tables beside this file.\nformat = "{MAPPING_FORMAT}"\n'
        document: Any = tomlkit.parse(text := _text_of(path) if os.path.exists(path) else start)
        document["format"] = MAPPING_FORMAT
        for name in SECTIONS:
            asked = [
                question for question in questions if question.offers and question.offers[0].section == name
            ]
            for key in [
                key for key in document.get(name, ()) if key_of(key) not in map(key_of, answers.get(name, ()))
            ]:
                del document[name][key]
            if name not in document and (answers.get(name) or asked):
                document[name] = tomlkit.table()
            for key, value in answers.get(name, {}).items():
                key = next((old for old in document[name] if key_of(old) == key_of(key)), key)
                if key not in document[name] or _as_text(name, key, document[name].unwrap()[key]) != value:
                    document[name][key] = value
            for lines in map(list, map(_commented, asked)):
                for line in lines if lines[0] not in text else ():
                    document[name].add(tomlkit.comment(line) if line else tomlkit.nl())
        write_text(path, tomlkit.dumps(document), is_update=True)


def with_answer(answers: Answers, section: str, entries: Mapping[str, str]) -> Answers:
    """An answer that is changed keeps its place, and the spelling of its key."""
    existing = answers.get(section, {})
    spellings = {key_of(key): key for key in existing}
    return answers | {section: existing | {spellings.get(key_of(key), key): entries[key] for key in entries}}


def _commented(question: Question) -> Iterable[str]:
    import tomlkit

    yield f"{question}. Remove the # before the right answer."
    offers = (
        question.choices
        if question.choices and question.offers[-1].name in ("-", IGNORE)
        else question.offers
    )
    in_section = [choice for choice in offers if choice.section == offers[0].section]
    for label, _, entries in (
        c for at, c in enumerate(in_section) if at < CHOICES_WRITTEN or c.name in (*TEXTS, IGNORE)
    ):
        for at, (key, value) in enumerate(entries.items()):
            comment = "and this line with it" if at else plain(label)
            yield f"{tomlkit.dumps({key: value}).strip()}  # {comment}"
    yield ""


def _text_of(path: PathLike) -> str:
    """Notepad may have saved it with a byte order mark, or in its own code page."""
    text = text_in(read_unpacked(path))
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")).replace("\xa0", " ")


def _as_text(section: str, key: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict | list):
        raise InputError(
            f"[{section}] {quote(key)}: must be one value; a header with a dot needs quotation marks"
        )
    return str(value).strip()
