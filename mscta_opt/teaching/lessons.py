"""Reads the lessons of the course from their pages in the manual.

On a lesson's page, an exercise is a Python block for the student to fill in, its solution inside
`<details>`, and a Python block that calls `judge`.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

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
    print(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout)"""


class Part(NamedTuple):
    """What becomes one cell of a notebook. An `answer` is the blank that the student fills in."""

    kind: Literal["prose", "code", "answer", "check"]
    text: str


class Exercise(NamedTuple):
    name: str  # as `judge` takes it
    number: str  # such as "5.2"
    variables: tuple[str, ...]  # what the check hands to the judge, of which the last is this exercise's own
    blank: str
    check: str


class Lesson(NamedTuple):
    name: str  # such as "5-greedy"
    blank: list[Part]
    solved: list[Part]
    exercises: list[Exercise]

    @property
    def code(self) -> list[str]:
        """The lesson's own cells, without the answers and their checks."""
        return [part.text for part in self.blank if part.kind == "code"]


@cache
def lessons() -> tuple[Lesson, ...]:
    return tuple(map(_lesson, sorted(LESSONS.glob("[0-9]*.md"))))


def _lesson(page: Path) -> Lesson:
    pieces = _EXERCISE.split(page.read_text(encoding="utf-8"))
    blank, solved, exercises = list(_parts(pieces[0])), list(_parts(pieces[0])), list[Exercise]()
    for answer, solution, text in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        rest = list(_parts(text))
        blank += [Part("answer", answer.strip()), *rest]
        solved += [*_parts(solution), *rest]
        [check] = (part.text for part in rest if part.kind == "check")
        _, name, *variables = re.findall(r"[\w-]+", check)
        number = f"{page.stem.partition('-')[0]}.{len(exercises) + 1}"
        exercises.append(Exercise(name, number, tuple(variables), answer.strip(), check))
    for parts in (blank, solved):
        if commands := [at for at, part in enumerate(parts) if part.text.startswith("mscta(")]:
            parts.insert(commands[0], Part("code", _COMMAND))
    return Lesson(page.stem, blank, solved, exercises)


def _parts(text: str) -> Iterator[Part]:
    """A block of text is output, which a notebook makes itself."""
    pieces = _BLOCK.split(text)
    for at in range(0, len(pieces), 3):
        prose, language, code = [*pieces[at : at + 3], "", ""][:3]
        if prose.strip():
            yield Part("prose", prose.strip())
        if language and (file := _FILE.search(prose)):
            yield Part("code", f"%%writefile {file[1]}\n{code}".strip())
        elif language == "console":
            yield Part(
                "code", "\n".join(f'mscta("{line}")' for line in re.findall(r"(?m)^\$ mscta (.*)", code))
            )
        elif language == "python":
            yield Part("check" if code.startswith("judge(") else "code", code.strip())
