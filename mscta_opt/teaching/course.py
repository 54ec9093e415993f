"""`write_course`: the manual's lessons as notebooks, once to hand out and once with the solutions."""

import json
import re
from base64 import b64encode
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import PathLike, make_folder, write_text
from mscta_opt.teaching.lessons import LESSONS, Lesson, Part, lessons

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
        Path(folder, "solutions" * is_solved, f"{lesson.name}.ipynb"): _notebook(lesson, is_solved)
        for is_solved in (False, True)
        for lesson in lessons()
    }
    for path in filter(Path.exists, notebooks):
        raise InputError(f"{path}: exists already, and may hold somebody's work; name another folder")
    with within(folder):
        make_folder(Path(folder, "solutions"))
    for path, notebook in notebooks.items():
        with within(path):
            write_text(path, json.dumps(notebook, indent=1, ensure_ascii=False) + "\n")
    return list(notebooks)


def _notebook(lesson: Lesson, is_solved: bool) -> dict[str, Any]:
    cells = [
        _prose(part.text) if part.kind == "prose" else _code(part)
        for part in (lesson.solved if is_solved else lesson.blank)
    ]
    return {
        "cells": [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells)],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def _prose(text: str) -> Cell:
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

    text = re.sub(r"(!?)\[([^\[\]]+)\]\(([^)]+)\)", linked, text)
    return {"cell_type": "markdown", "metadata": {}, "source": text, "attachments": pictures}


def _code(part: Part) -> Cell:
    metadata = {"tags": [part.kind]} if part.kind in ("answer", "check") else {}
    cell = {"cell_type": "code", "metadata": metadata, "source": part.text}
    return cell | {"execution_count": None, "outputs": []}
