"""Runs a student's cells as Jupyter would, but with no kernel: for marking, and for a lesson's page."""

import ast
import builtins
import re
import symtable
import textwrap
from pathlib import Path
from typing import Any

from mscta_opt.teaching.exercises.calls import BY_HAND, FORBIDDEN, Forbidden, described, forbidding, watched
from mscta_opt.teaching.lessons import Exercise, Lesson

_CELL = "<cell>"  # what a traceback calls the student's file
_WRITEFILE = re.compile(r"\s*%%(?:writefile|file) +(-a +)?(\S+) *\n(.*)", re.DOTALL)
_TIMING = re.compile(r"(?m)^([ \t]*)%time +")
_MAGIC = re.compile(r"(?m)^([ \t]*)(?:[%!?]+[A-Za-z].*|[\w.]+\?\??)$")


class _LessonNames(dict[str, Any]):
    """Python's builtins, and the names that a lesson's own cells define.

    Each of those is computed on first use, since a lesson's examples take seconds and few answers need them.
    """

    def __init__(self, lesson: Lesson) -> None:
        super().__init__(vars(builtins), display=print)
        self._globals: dict[str, Any] = {"__name__": "lesson", "__builtins__": self}
        self._definitions: dict[str, str] = {}
        for cell in lesson.code:
            for statement in [] if _wrote_file(cell) else ast.parse(cell).body:
                if isinstance(statement, ast.ImportFrom):  # a name at a time, as mscta imports each one late
                    sources = [f"from {statement.module} import {ast.unparse(n)}" for n in statement.names]
                else:
                    sources = [] if isinstance(statement, ast.For) else [ast.unparse(statement)]
                self._definitions |= {name: source for source in sources for name in names_bound(source)}

    def __missing__(self, name: str) -> Any:
        if name not in self._globals:
            with forbidding(()):
                exec(self._definitions[name], self._globals)
        self[name] = self._globals[name]
        return self[name]


class Session:
    """It writes the lesson's files into the working folder."""

    def __init__(self, lesson: Lesson) -> None:
        self._by_hand = [exercise for exercise in lesson.exercises if exercise.name in BY_HAND]
        self._names: dict[str, Any] = {"__name__": "__main__", "__builtins__": _LessonNames(lesson)}

    def run(self, cell: str) -> str | None:
        """Say what the cell does wrong, if anything. What it has defined by then stays defined."""
        bound = names_bound(cell)
        forbidden = {name for it in self._by_hand if it.variables[-1] in bound for name in FORBIDDEN[it.name]}
        try:
            if not _wrote_file(cell):
                code = compile(_python(cell), _CELL, "exec")
                with forbidding(forbidden):
                    exec(code, self._names)
        except (Exception, SystemExit, KeyboardInterrupt, Forbidden) as error:
            return described(error, _CELL.__eq__)
        return None

    def answers(self, exercise: Exercise) -> list[Any]:
        return [watched(exercise.name, self._names.get(name)) for name in exercise.variables]


def names_bound(cell: str) -> set[str]:
    """The global names that a cell defines. It defines none if it cannot be compiled."""
    try:
        symbols = symtable.symtable(_python(cell), _CELL, "exec").get_symbols()
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return set()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}


def _wrote_file(cell: str) -> bool:
    if magic := _WRITEFILE.fullmatch(cell):
        with Path(magic[2]).open("a" if magic[1] else "w", encoding="utf-8") as file:
            file.write(magic[3].removesuffix("\n") + "\n")
    return bool(magic)


def _python(cell: str) -> str:
    """Without IPython's magics and shell commands, apart from the code that `%time` would run."""
    try:
        ast.parse(cell)
    except SyntaxError:
        return _MAGIC.sub(r"\1pass", _TIMING.sub(r"\1", textwrap.dedent(cell)))
    return cell
