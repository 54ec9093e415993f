"""Reads an input with the user's answers: those in its mapping file, and under `ask` those that are typed."""

import os
import shlex
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mscta_opt.errors import InputError, Note, counted, listening, some, warn
from mscta_opt.formats.assembly import Attempt, Request
from mscta_opt.formats.doubts import mapping as mappings
from mscta_opt.formats.doubts.questions import answer_to, say
from mscta_opt.formats.doubts.telling import as_unread, message_of
from mscta_opt.formats.syntax.files import PathLike, check_output
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.findings import Doubt, Findings, Part
from mscta_opt.formats.tables.headers import NOTE, ROUTES, key_of
from mscta_opt.formats.tables.hints import Answers
from mscta_opt.formats.tables.table import NOT_USED
from mscta_opt.problem.instance import Instance, with_reading
from mscta_opt.problem.reading import Reading


class Dialogue:
    def __init__(self, request: Request, mapping: PathLike | None, may_be_new: bool = False) -> None:
        """With no `mapping`, the one beside the input serves, if it is there."""
        self.request = request
        self.path = Path(
            mappings.mapping_beside(request.path, request.subtasks) if mapping is None else mapping
        )
        self.is_found = os.path.exists(self.path) or not (mapping is None or may_be_new)
        self.answers = mappings.read_mapping(self.path) if self.is_found else {}

    @property
    def files(self) -> list[str | Path]:
        """The mapping file, and those that it names."""
        options = mappings.option_values(self.answers, self.path.parent)
        return [self.path, *(options[name] for name in options.keys() & mappings.FILES)]

    def instance(self, is_strict: bool, always_sums_up: bool = False) -> Instance:
        """A clean input gets no warning, and its one line only if that is wanted."""
        attempt = self.attempt()
        doubts = [doubt for doubt in attempt.findings.doubts if not doubt.is_optional]
        message = message_of(doubts, self._advice()) if doubts else ""
        summary, is_noteworthy = self._summary(attempt)
        with listening() as heard:
            if is_noteworthy:
                warn(summary, Note)
            elif summary and always_sums_up:
                warnings.warn(summary, Note, stacklevel=2)
            for said in dict.fromkeys(attempt.said):
                warn(*said)
            if attempt.instance is None:
                advice = (
                    f"\nBesides, {message}"
                    if message
                    else f"\n{self._advice()}" * bool(attempt.findings.doubts)
                )
                raise InputError(f"{attempt.error}{advice}")
            if message and is_strict:
                raise InputError(f"{self.request.path}: {message}")
            if message:
                warn(message)
        if not (attempt.reader or doubts):
            return attempt.instance
        workers = attempt.tables[:1]
        reading = Reading(
            tuple(attempt.understood),
            tuple(heard),
            as_unread(doubts),
            attempt.findings.has_guesses,
            attempt.hints.date_order,
            {
                id: notes
                for own in workers
                for id, notes in zip(own.texts("id"), own.notes(), strict=True)
                if notes
            },
        )
        return with_reading(attempt.instance, reading)

    def attempt(self) -> Attempt:
        """What is on trial and gets the input refused is set aside, if the rest is then accepted."""
        request = self._answered_request()
        attempt = Attempt(request, Findings())
        if (
            not (attempt.error and attempt.findings.on_trial)
            or Attempt(request, Findings(is_cautious=True)).error
        ):
            return attempt
        aside: dict[Part, str] = {}
        options: list[Doubt] = []  # that would have let it be read
        while attempt.error and (found := attempt.findings).on_trial:
            options += (
                doubt
                for doubt in found.doubts
                if doubt.choices[0].section in ("options", "words") and not doubt.is_optional
            )
            aside |= {part: found.blamed[part][0] for part in found.on_trial & found.blamed.keys()} or {
                part: str(attempt.error).splitlines()[-1].strip()
                for part in self._culprits(request, aside, found)
            }
            attempt = Attempt(request, Findings(dict(aside), doubts=list(options)))
        return attempt

    def ask(self) -> None:
        """Each answer changes what is in doubt, so the input is read again after it. None is lost."""
        before, asked = self.answers, set[tuple[str, str, str]]()
        try:
            attempt = self.attempt()
            while doubt := next((own for own in attempt.findings.doubts if own[:3] not in asked), None):
                if not asked:
                    check_output(self.path, ())
                    say(f"Enter takes the answer in brackets. The answers are kept in {self.path}.")
                asked.add(doubt[:3])
                if choice := answer_to(doubt):
                    self.answers = mappings.with_answer(self.answers, choice.section, choice.entries)
                    attempt = self.attempt()
            self._keep_options(attempt)
        except EOFError:
            raise InputError("--ask needs answers on standard input, and it has ended") from None
        finally:
            if self.answers != before:
                mappings.write_mapping_file(self.path, self.answers)
                self.is_found = True
                say(f"\nThe answers are in {self.path}.")

    def write_draft(self, path: PathLike) -> None:
        """The answers so far, and lines to choose from for each doubt."""
        attempt, folder = self.attempt(), self.path.parent
        self.path = Path(path)
        own = mappings.read_mapping(path) if os.path.exists(path) else {}  # any other file is not replaced
        files = {
            name: file
            for name, file in mappings.option_values(self.answers, folder).items()
            if name in mappings.FILES
        }
        self.answers = mappings.with_answer(
            self.answers, "options", {n: self._relative(f) for n, f in files.items()}
        )
        self._keep_options(attempt)
        mappings.write_mapping_file(path, own | self.answers, attempt.findings.doubts)

    def _answered_request(self) -> Request:
        """An option goes before the mapping file."""
        request, stored = self.request, mappings.option_values(self.answers, self.path.parent)
        if request.roads is not None or request.distances is not None:
            stored = {name: value for name, value in stored.items() if name not in ("roads", "distances")}
        hints, rest = (
            {name: stored[name] for name in stored.keys() & vars(own) if getattr(own, name) is None}
            for own in (request.hints, request)
        )
        return replace(request, hints=replace(request.hints, **hints, answers=self.answers), **rest)

    def _culprits(self, request: Request, aside: dict[Part, str], found: Findings) -> list[Part]:
        """Where no fault names one: a part without which all is well, or else all of them."""
        parts = sorted(found.on_trial)
        return next(
            ([part] for part in parts if not Attempt(request, Findings(aside | {part: ""})).error), parts
        )

    def _keep_options(self, attempt: Attempt) -> None:
        """So that tomorrow's run needs none of today's options."""
        given = vars(self.request) | vars(self.request.hints)
        options = {name: given[name] for name in mappings.OPTIONS if given[name] is not None}
        texts = {
            n: self._relative(v) if n in mappings.FILES else f"{v:.15g}" if isinstance(v, float) else str(v)
            for n, v in options.items()
        }
        entries: Answers = {"options": texts}
        for theirs, ours in (self.request.hints.columns or {}).items():
            for kind in self._kinds_with(attempt, theirs, ours):
                entries.setdefault(kind, {})[theirs] = ours
        for section, own in entries.items():
            self.answers = mappings.with_answer(self.answers, section, own) if own else self.answers

    @staticmethod
    def _kinds_with(attempt: Attempt, header: str, answer: str) -> Iterator[str]:
        reader = attempt.reader
        tables = (*reader.tables, *reader.absences, *reader.closures) if reader else ()
        own = [t for t in tables if key_of(header) in map(key_of, map(text_of, t.header.cells))]
        yield from (table.kind for table in own if table.vocabulary.meaning(answer))
        if not own and ROUTES.meaning(answer):
            yield ROUTES.kind

    def _relative(self, file: PathLike) -> str:
        try:
            return Path(os.path.relpath(file, self.path.parent)).as_posix()
        except ValueError:  # on another drive
            return Path(file).absolute().as_posix()

    def _advice(self) -> str:
        request = self.request
        words = ["mscta", "columns", *map(str, filter(None, (request.path, request.subtasks)))]
        for name in (name for name in mappings.FILES if getattr(request, name) is not None):
            words += [f"--{name.replace('_', '-')}", str(getattr(request, name))]
        command = shlex.join([*words, "-o", str(self.path)])
        return f"Answer once with --ask, or fill in the mapping file that this writes: {command}"

    def _summary(self, attempt: Attempt) -> tuple[str, bool]:
        """One line on what was read, and whether it says more than the sizes."""
        clauses = [f"the mapping {self.path} is used"] * self.is_found
        if (instance := attempt.instance) is None or attempt.reader is None:
            return "".join(clauses), self.is_found
        units = [f"{field} is in {unit}" for field, unit in attempt.reader.assumed.items()]
        clauses += [", ".join(units)] * bool(units)
        for taken_for, words in ((NOTE, "kept as text"), (NOT_USED, NOT_USED)):
            titles = (own.column for own in attempt.understood if own.taken_for == taken_for)
            if named := [title for title in dict.fromkeys(titles) if title not in ("", "(title)")]:
                clauses.append(f"{words}: {some(named, 6)}")
        sizes = counted(len(instance.workers), "worker"), counted(len(instance.subtasks), "subtask")
        return "; ".join([f"read {' and '.join(sizes)}", *clauses]), bool(clauses)
