"""`write_course`: the manual's lessons as notebooks, once to hand out and once with the solutions.

On a lesson's page, an exercise is a Python block for the student to fill in, its solution inside
`<details>`, and a Python block that calls `judge`. A notebook gets either the first of these or the second.
"""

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

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_FILE = re.compile(r"`([\w-]+\.[\w.]+)`:\n\n\Z")  # prose that ends so names the file that the next block is
_EXERCISE = re.compile(
    r"^```python\n([^`]*)```\n\n<details><summary>Solution</summary>(.*?)</details>", re.MULTILINE | re.DOTALL
)
_COMMAND = """# This lets the notebook run a command, as if you had typed `mscta ...` in a terminal.
import subprocess
import sys


def mscta(line):
    command = [sys.executable, "-m", "mscta_opt", *line.split()]
    print(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout)
"""

Cell = dict[str, Any]


def write_course(folder: PathLike) -> list[Path]:
    """Write the course as Jupyter notebooks, once to hand out and once with the solutions.

    Each lesson becomes one notebook in `folder`, in which the exercises are left blank, and another of the
    same name in its subfolder `solutions`. A notebook carries its own pictures. To run it, a student needs
    Jupyter and mscta, which judges the answers.

    Args:
        folder: The folder to write into. It is created if it does not exist.

    Returns:
        The paths of the notebooks: first those to hand out, in the order of the lessons, and then those with
        the solutions.

    Raises:
        InputError: If the folder or a notebook cannot be written, or if one of the notebooks exists already.
            An existing notebook may hold a student's work, so in that case nothing is written at all.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> from mscta_opt import write_course
        >>> with TemporaryDirectory() as folder:
        ...     paths = write_course(folder)
        >>> paths[0].name
        '1-weddings.ipynb'
        >>> paths[-1].parent.name
        'solutions'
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
    pieces = _EXERCISE.split(lesson.read_text(encoding="utf-8"))
    cells = list(_cells(pieces[0]))
    for blank, solution, rest in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        cells += _cells(solution) if is_solved else [_code(blank, "answer")]
        cells += _cells(rest)
    if commands := [number for number, cell in enumerate(cells) if cell["source"].startswith("mscta(")]:
        cells.insert(commands[0], _code(_COMMAND))
    return {
        "cells": [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells)],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def _cells(text: str) -> Iterator[Cell]:
    pieces = _BLOCK.split(text)
    yield from _prose(pieces[0])
    for before, language, code, prose in zip(*(pieces[start::3] for start in range(4)), strict=False):
        if file := _FILE.search(before):
            yield _code(f"%%writefile {file[1]}\n{code}")
        elif language == "console":
            yield _code("\n".join(f'mscta("{line}")' for line in re.findall(r"(?m)^\$ mscta (.*)", code)))
        elif language == "python":
            yield _code(code, "check") if code.startswith("judge(") else _code(code)
        yield from _prose(prose)  # a block of text is output, which the notebook makes itself


def _prose(text: str) -> Iterator[Cell]:
    """Pictures travel inside the notebook. Links to the rest of the manual become plain text.

    JupyterLab does not show an SVG attachment, so `docs/pictures/draw.py` keeps a PNG of each picture.
    """
    pictures = {}

    def linked(link: re.Match[str]) -> str:
        is_picture, words, target = link.groups()
        if is_picture:
            name = f"{Path(target).stem}.png"
            pictures[name] = {"image/png": b64encode((LESSONS / "pictures" / name).read_bytes()).decode()}
            return f"![{words}](attachment:{name})"
        return f"[{words}]({Path(target).stem}.ipynb)" if target[0].isdigit() else words

    if text := re.sub(r"(!?)\[([^\[\]]+)\]\(([^)]+)\)", linked, text).strip():
        yield {"cell_type": "markdown", "metadata": {}, "source": text, "attachments": pictures}


def _code(source: str, *tags: str) -> Cell:
    """A lecturer's script can find the cells that are tagged `answer` and `check`."""
    cell = {"cell_type": "code", "metadata": {"tags": list(tags)} if tags else {}, "source": source.strip()}
    return cell | {"execution_count": None, "outputs": []}
