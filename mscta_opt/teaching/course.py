"""`write_course`: the manual's lessons as notebooks, once to hand out and once with the solutions."""

import json
import re
from base64 import b64encode
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import PathLike, make_folder, write_text

# A wheel carries its own copy of the lessons and their pictures.
_ROOTS = (Path(__file__).parents[2], Path(__file__).parent / "manual")
LESSONS = (
    next((root for root in _ROOTS if (root / "docs/course/1-weddings.md").exists()), _ROOTS[1])
    / "docs/course"
)

_BLOCK = re.compile(r"(?:`([\w-]+\.[\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_SOLUTION = re.compile(r"<details><summary>Solution</summary>(.*?)</details>", re.DOTALL)
_CHECK = "# check\n"  # in a solution's code, what follows this judges the `answer`
_COMMAND = """import subprocess
import sys


def mscta(line):
    command = [sys.executable, "-m", "mscta_opt", *line.split()]
    print(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout)
"""

Cell = dict[str, Any]


def write_course(folder: PathLike) -> list[Path]:
    """Write a Jupyter notebook for each lesson, and the same with its solutions in `solutions/`.

    Return the files. A notebook that is there already may hold a student's work, and is never replaced.
    """
    notebooks = {
        Path(folder, "solutions" * is_solved, f"{lesson.stem}.ipynb"): _notebook(lesson, is_solved)
        for is_solved in (False, True)
        for lesson in sorted(LESSONS.glob("[0-9]*.md"))
    }
    for path in filter(Path.exists, notebooks):
        raise InputError(f"{path}: exists already, and may hold somebody's work; name another folder")
    with within(folder):
        make_folder(Path(folder, "solutions"))
    for path, notebook in notebooks.items():
        with within(path):
            write_text(path, json.dumps(notebook, indent=1, ensure_ascii=False) + "\n")
    return list(notebooks)


def _notebook(lesson: Path, is_solved: bool) -> dict[str, Any]:
    text, cells = lesson.read_text(encoding="utf-8"), list[Cell]()
    for number, piece in enumerate(_SOLUTION.split(text)):
        cells += _exercise(piece, is_solved) if number % 2 else _cells(piece)
    if "```console" in text:
        cells.insert(1, _code(_COMMAND))
    return {
        "cells": [cell | {"id": f"cell-{number}", "metadata": {}} for number, cell in enumerate(cells)],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def _exercise(solution: str, is_solved: bool) -> Iterator[Cell]:
    working, check = solution.split(_CHECK)
    yield from _cells(f"{working}```") if is_solved else [_code("answer = None  # yours")]
    lines = [*check.rpartition("```")[0].splitlines(), 'print("Right.")']
    body = "\n".join(f"    {line}" for line in lines)
    yield _code(f'if answer is None:\n    print("Not answered yet.")\nelse:\n{body}')


def _cells(text: str) -> Iterator[Cell]:
    pieces = _BLOCK.split(text)
    yield from _prose(pieces[0])
    for file, language, code, prose in zip(*(pieces[start::4] for start in (1, 2, 3, 4)), strict=True):
        if file:
            yield _code(f"%%writefile {file}\n{code}")
        elif language == "console":
            yield _code("\n".join(f'mscta("{line}")' for line in re.findall(r"(?m)^\$ mscta (.*)", code)))
        elif language == "python":
            yield _code(code)
        yield from _prose(prose)  # a block of text is output, which the notebook makes itself


def _prose(text: str) -> Iterator[Cell]:
    """Pictures travel inside the notebook. Links to the rest of the manual become plain text."""
    pictures = {}

    def linked(link: re.Match[str]) -> str:
        is_picture, words, target = link.groups()
        if is_picture:
            pictures[name := Path(target).name] = {
                "image/svg+xml": b64encode((LESSONS / target).read_bytes()).decode()
            }
            return f"![{words}](attachment:{name})"
        return f"[{words}]({Path(target).stem}.ipynb)" if target[0].isdigit() else words

    if text := re.sub(r"(!?)\[([^\[\]]+)\]\(([^)]+)\)", linked, text).strip():
        yield {"cell_type": "markdown", "source": text, "attachments": pictures}


def _code(source: str) -> Cell:
    return {"cell_type": "code", "source": source.strip(), "execution_count": None, "outputs": []}
