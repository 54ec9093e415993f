"""Reads an input with the user's answers: those in its mapping file, and under `ask` those that are typed."""

import os
import shlex
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from mscta_opt.errors import InputError, Note, counted, listening, some, warn
from mscta_opt.formats.assembly import ReadAttempt, ReadRequest
from mscta_opt.formats.notation.moments import moments_in
from mscta_opt.formats.questions import mapping as mappings
from mscta_opt.formats.questions import terminal
from mscta_opt.formats.syntax.files import PathLike, check_output
from mscta_opt.formats.syntax.grid import Grid, text_of
from mscta_opt.formats.tables.columns import ADDRESS, NOTE, PRIVATE
from mscta_opt.formats.tables.findings import Choice, Question, refusal
from mscta_opt.formats.tables.headers import ROUTES
from mscta_opt.formats.tables.hints import Answers, key_of
from mscta_opt.problem.instance import Instance, with_reading
from mscta_opt.problem.reading import Reading


class Dialogue:
    def __init__(self, request: ReadRequest, mapping: PathLike | None, may_be_new: bool = False) -> None:
        """With no `mapping`, the one beside the input serves, if it is there. Nothing lies beside pandas."""
        self.request, is_named = request, mapping is not None
        if not (is_named or isinstance(request.path, Grid) or isinstance(request.subtasks, Grid)):
            mapping = mappings.mapping_beside(request.path, request.subtasks)
        if mapping is None and may_be_new:
            raise InputError("the answers about a pandas table need a file to be kept in; name it as mapping")
        self.path = Path(mapping or "")
        self.is_found = mapping is not None and (os.path.exists(self.path) or (is_named and not may_be_new))
        self.answers = mappings.read_mapping(self.path) if self.is_found else {}

    @property
    def files(self) -> list[str | Path]:
        """The mapping file, and those that it names."""
        options = mappings.option_values(self.answers, self.path.parent)
        return [self.path, *(options[name] for name in options.keys() & mappings.FILES)]

    @cached_property
    def latest(self) -> ReadAttempt:
        """The pass over the input with the answers so far."""
        return ReadAttempt(self._answered_request())

    @property
    def questions(self) -> list[Question]:
        """Those that are open, and an error that ended the pass while they were."""
        questions, error = self.latest.findings.open, self.latest.error
        return questions + [Question("", "", "besides", str(error))] * bool(error and questions)

    def instance(self, always_sums_up: bool = False) -> Instance:
        """A clean input gets no warning, and its one line only if that is wanted."""
        latest = self.latest
        if latest.instance is None:
            raise refusal(self.questions, self.advice) if self.questions else latest.error or refusal([])
        summary, is_noteworthy = self._summary(latest.instance)
        with listening() as heard:
            if is_noteworthy:
                warn(summary, Note)
            elif summary and always_sums_up:
                warnings.warn(summary, Note, stacklevel=2)
            for withheld in dict.fromkeys(latest.withheld):
                warn(*withheld)
        if latest.reader is None:
            return latest.instance
        reading = Reading(
            tuple(latest.understood), tuple(heard), latest.hints.date_order, latest.reader.worker_notes()
        )
        return with_reading(latest.instance, reading)

    def ask(self, may_change: bool) -> None:
        """Ask all that is open. With `may_change`, then offer every answer again. No answer is lost.

        An answer can settle other questions or raise new ones, so there is another pass after each.
        """
        if not (may_change or any(question.offers for question in self.questions)):
            return
        check_output(self.path, ())
        before, skipped = self.answers, set[object]()
        try:
            with suppress(EOFError):  # what is still open is then named, as it is with no terminal
                self._ask_the_rest(skipped)
                while may_change and before and (change := terminal.changed_answer(self.answers)):
                    self._change(*change)
                    self._ask_the_rest(skipped)
            if may_change:
                self._keep_options()
        finally:
            if self.answers != before:
                mappings.write_mapping_file(self.path, self.answers)
                self.is_found = True
                terminal.say(f"\nThe answers are in {self.path}.")

    def write_draft(self, path: PathLike) -> None:
        """The answers so far, and lines to choose from for each question."""
        questions, folder = list(self.latest.findings.questions.values()), self.path.parent
        self.path = Path(path)
        stored = mappings.read_mapping(path) if os.path.exists(path) else {}  # any other file is not replaced
        files = mappings.option_values(self.answers, folder)
        relative = {name: self._relative(files[name]) for name in files.keys() & mappings.FILES}
        self.answers = mappings.with_answer(self.answers, "options", relative)
        self._keep_options()
        for section, entries in self.answers.items():
            stored = mappings.with_answer(stored, section, entries)
        mappings.write_mapping_file(path, stored, questions)

    def _ask_the_rest(self, skipped: set[object]) -> None:
        """Headers come first, and among them those that may bear on the plan. Optional ones come last.

        A question that its answer has not settled comes again, and Enter then skips it.
        """
        asked, has_listed = set[object](), False
        while left := [
            question
            for question in self.latest.findings.questions.values()
            if question.offers and question[:4] not in skipped
        ]:
            first = min(
                left,
                key=lambda question: (
                    question.is_optional,
                    not question.is_about_headers,
                    question.is_only_text,
                ),
            )
            texts = [question for question in left if question.is_only_text and first.is_only_text]
            if not (asked or has_listed):
                terminal.say(f"Enter takes the answer in brackets. Answers are kept in {self.path}.")
            if texts[1:] and not has_listed:
                has_listed = True
                for question in texts if terminal.are_all_private(texts) else ():
                    self._answer(Choice("", question.table, {question.column: PRIVATE}))
                continue
            if choice := terminal.answer_to(first._replace(is_clear=False) if first[:4] in asked else first):
                self._answer(choice)
            else:
                skipped.add(first[:4])
            asked.add(first[:4])

    def _answer(self, choice: Choice) -> None:
        """Whoever types a date that has passed means it, for this run. An answer goes before `--column`."""
        self.answers = mappings.with_answer(self.answers, choice.section, choice.entries)
        hints, keys = self.request.hints, set(map(key_of, choice.entries))
        columns = {
            theirs: ours for theirs, ours in (hints.columns or {}).items() if key_of(theirs) not in keys
        }
        days = [moment.day for moment in moments_in(choice.name) if moment.day]
        today = min([self.request.today, *days])
        self.request = replace(self.request, hints=replace(hints, columns=columns or None), today=today)
        vars(self).pop("latest", None)

    def _change(self, section: str, key: str, value: str | None) -> None:
        self._answer(Choice("", section, {key: value or ""}))
        if value is None:
            del self.answers[section][key]

    def _answered_request(self) -> ReadRequest:
        """An option goes before the mapping file."""
        request, stored = self.request, mappings.option_values(self.answers, self.path.parent)
        if request.roads is not None or request.distances is not None:
            stored = {name: value for name, value in stored.items() if name not in ("roads", "distances")}
        hints, rest = (
            {name: stored[name] for name in stored.keys() & vars(given) if getattr(given, name) is None}
            for given in (request.hints, request)
        )
        return replace(request, hints=replace(request.hints, **hints, answers=self.answers), **rest)

    def _keep_options(self) -> None:
        """So that tomorrow's run needs none of today's options."""
        given = vars(self.request) | vars(self.request.hints)
        options = {name: given[name] for name in mappings.OPTIONS if not isinstance(given[name], Grid | None)}
        texts = {
            n: self._relative(v) if n in mappings.FILES else f"{v:.15g}" if isinstance(v, float) else str(v)
            for n, v in options.items()
        }
        entries: Answers = {"options": texts}
        for theirs, ours in (self.request.hints.columns or {}).items():
            for kind in self._kinds_with(theirs, ours):
                entries.setdefault(kind, {})[theirs] = ours
        for section, additions in entries.items():
            self.answers = (
                mappings.with_answer(self.answers, section, additions) if additions else self.answers
            )

    def _kinds_with(self, header: str, answer: str) -> Iterator[str]:
        reader = self.latest.reader
        tables = (*reader.with_settings, *reader.absences, *reader.closures) if reader else ()
        with_header = [t for t in tables if key_of(header) in map(key_of, map(text_of, t.header.cells))]
        yield from (table.kind for table in with_header if table.vocabulary.meaning(answer))
        if not with_header and ROUTES.meaning(answer):
            yield ROUTES.kind

    def _relative(self, file: PathLike) -> str:
        try:
            return Path(os.path.relpath(file, self.path.parent)).as_posix()
        except ValueError:  # on another drive
            return Path(file).absolute().as_posix()

    @property
    def advice(self) -> str:
        request = self.request
        if any(isinstance(given, Grid) for given in vars(request).values()):
            return 'Answer with columns={"THEIRS": "ours"}, or once for all with ask=True and mapping=FILE.'
        words = ["mscta", "columns", *map(str, filter(None, (request.path, request.subtasks)))]
        for name in (name for name in mappings.FILES if getattr(request, name) is not None):
            words += [f"--{name.replace('_', '-')}", str(getattr(request, name))]
        command = shlex.join([*words, "-o", str(self.path)])
        return f"Answer once with --ask, or fill in the mapping file that this writes: {command}"

    def _summary(self, instance: Instance) -> tuple[str, bool]:
        """One line on what was read, and whether it says more than the sizes."""
        clauses = [f"the mapping {self.path} is used"] * self.is_found
        if (reader := self.latest.reader) is None:
            return "".join(clauses), self.is_found
        units = [f"{field} is in {unit}" for field, unit in reader.assumed.items()]
        clauses += [", ".join(units)] * bool(units)
        if shown := [heading.title for heading in reader.subtasks.taken if heading.field in (NOTE, ADDRESS)]:
            clauses.append(f"the crew sees {some(shown, 6)}")
        sizes = counted(len(instance.workers), "worker"), counted(len(instance.subtasks), "subtask")
        return "; ".join([f"read {' and '.join(sizes)}", *clauses]), bool(clauses)
