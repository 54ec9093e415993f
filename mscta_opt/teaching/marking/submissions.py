"""Reads what a student hands in: a notebook, or the file of answers that a lesson's page saves."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from mscta_opt.errors import InputError, quote, suggestion
from mscta_opt.formats.documents import body_of
from mscta_opt.formats.syntax.files import read_unpacked
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.teaching.lessons import Exercise, Lesson, lessons
from mscta_opt.teaching.marking.first_edition import FIRST_EDITION, is_check

ANSWERS_FORMAT = "mscta-answers/1"
_NEITHER = "it is neither a notebook nor a file of answers"


class Cell(NamedTuple):
    name: str  # as a message calls it
    source: str

    def defines(self, name: str) -> bool:
        """By its look, since only the student's own process compiles the student's code."""
        return bool(re.search(rf"(?m)^(def +{name}\b|{name} *[:=])", self.source))


class Work(NamedTuple):
    """What a student has done on one lesson: their own cells, with each exercise where its check stands."""

    lesson: Lesson
    steps: list[Cell | Exercise]


class Submission(NamedTuple):
    student: str  # empty for a notebook, which does not say
    works: list[Work]


class _Answers(msgspec.Struct, forbid_unknown_fields=True):
    student: str
    answers: dict[str, str]


class _NotebookCell(msgspec.Struct):
    cell_type: str
    source: str | list[str] = ""


class _Notebook(msgspec.Struct):
    cells: list[_NotebookCell]


def files_in(folder: Path) -> list[Path]:
    """Also those in subfolders. Hidden ones, such as Jupyter's checkpoints, are left out."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read as a folder: {error.strerror}")

    files = []
    for place, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(place, name) for name in names if not name.startswith(".")]
    return sorted(files)


def read_submission(path: Path) -> Submission:
    """Its content says which kind of file it is, and which lessons it is about."""
    if not path.is_file():
        raise InputError("it is not a regular file")
    if path.suffix.lower() == ".zip":
        raise InputError("it is an archive, so unpack it first")
    content = read_unpacked(path)
    try:
        document = parse_json(content)
    except InputError as error:
        is_ours = path.suffix.lower() in (".ipynb", ".json")
        raise InputError(f"it is damaged: {error}" if is_ours else _NEITHER) from None
    try:
        if isinstance(document, dict) and "format" in document:
            return _from_page(msgspec.convert(body_of(document, ANSWERS_FORMAT), _Answers))
        return Submission("", _from_notebook(msgspec.convert(document, _Notebook)))
    except msgspec.ValidationError as error:
        raise InputError(f"{_NEITHER}: {error}") from None


def _from_page(saved: _Answers) -> Submission:
    known = [exercise.name for lesson in lessons() for exercise in lesson.exercises]
    for name in saved.answers.keys() - known:
        raise InputError(f"there is no exercise {quote(name)}{suggestion(name, known)}")
    works = []
    for lesson in lessons():
        steps: list[Cell | Exercise] = []
        for it in lesson.exercises:
            steps += [Cell(f"The answer to {it.number}", saved.answers.get(it.name, it.blank)), it]
        if any(exercise.name in saved.answers for exercise in lesson.exercises):
            works.append(Work(lesson, steps))
    if not works:
        raise InputError("it holds no answer")
    return Submission(saved.student, works)


def _from_notebook(notebook: _Notebook) -> list[Work]:
    """We run every notebook as Python, whatever kernel it names, and look at none of its outputs."""
    texts = ["".join(cell.source).replace("\r\n", "\n") for cell in notebook.cells]
    cells = [
        Cell(f"Cell {number}", text)
        for number, (cell, text) in enumerate(zip(notebook.cells, texts, strict=True), 1)
        if cell.cell_type == "code" and text.strip()
    ]
    if works := list(_of_first_edition(cells)):
        return works
    for lesson in _lessons_in(cells):
        checks: dict[str, Any] = {exercise.check: exercise for exercise in lesson.exercises}
        own = [cell for cell in cells if cell.source.strip() not in lesson.code]
        works.append(Work(lesson, [checks.get(cell.source.strip(), cell) for cell in own]))
    return works


def _of_first_edition(cells: list[Cell]) -> Iterator[Work]:
    """In place of each check, its answer gets a name of its own."""
    for lesson in FIRST_EDITION:
        steps: list[Cell | Exercise] = []
        for cell in cells:
            it = next((it for it in lesson.exercises if is_check(cell.source, it)), None)
            steps += [Cell(cell.name, f"{it.variables[0]} = answer"), it] if it else [cell]
        if len(steps) > len(cells):
            yield Work(lesson, steps)


def _lessons_in(cells: list[Cell]) -> list[Lesson]:
    """Those whose checks it has, or else those of whose answers it has the most."""
    whole = Cell("The notebook", "\n".join(cell.source for cell in cells))
    if checked := [one for one in lessons() if any(f'"{it.name}"' in whole.source for it in one.exercises)]:
        return checked
    counts = [sum(whole.defines(it.variables[-1]) for it in lesson.exercises) for lesson in lessons()]
    if not any(counts):
        raise InputError("it holds no exercise of the course")
    return [lesson for lesson, count in zip(lessons(), counts, strict=True) if count == max(counts)]
