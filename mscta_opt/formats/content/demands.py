"""Cells that name other rows: prerequisites, and who must, may not or had better go to a job."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from mscta_opt.errors import Note, quote, suggestion, warn
from mscta_opt.formats.content import money
from mscta_opt.formats.content.ids import has_ids
from mscta_opt.formats.notation.words import loosely, parts_of, split
from mscta_opt.formats.tables.findings import Choice, Question
from mscta_opt.formats.tables.joins import namesakes
from mscta_opt.formats.tables.table import Table

PENALTY = 20.0  # for a visit by someone other than the regular person, unless the user says otherwise
_ANYONE = {"any", "anyone", "either", "all", "no preference"}

Pairs = list[tuple[str, str]]


class Demands:
    def __init__(
        self, workers: Table, subtasks: Table, absent: Mapping[Table, Collection[str]], is_under_way: bool
    ):
        self.workers, self.subtasks, self.absent, self.is_under_way = workers, subtasks, absent, is_under_way
        self.ids = {table: table.texts("id") for table in (workers, subtasks)}

    def settings(self) -> dict[str, Any]:
        flags = zip(self.ids[self.subtasks], self.subtasks.flags("required"), strict=True)
        return {
            "required": [id for id, is_required in flags if is_required],
            "locked": self._pairs("locked"),
            "forbidden": list(dict.fromkeys((*self._pairs("forbidden"), *self._mismatches()))),
            "penalties": self._penalties() or None,
        }

    def references(self, table: Table, field: str, target: Table) -> list[list[str]]:
        """By row, the ids of `target` in that column, less those that are left out."""
        absent, known = self.absent[target], set(self.ids[target])
        every, kind = known.union(absent), target.kind.removesuffix("s")
        spellings = {loosely(id): id for id in every} if field in table.columns else {}

        def meant(name: str) -> list[str]:
            if name not in every and (answer := table.hints.word(field, name)):
                return [answer] if answer in every else split(answer)
            if name in every or (len(spellings) < len(every)):
                return [name]
            is_a_choice = field in ("locked", "depends_on") and re.search(
                r"/|\sor\s", name
            )  # or all of them?
            parts = [name] if loosely(name) in spellings or is_a_choice else parts_of(name)
            return (
                [spellings[loosely(p)] for p in parts]
                if spellings.keys() >= set(map(loosely, parts))
                else [name]
            )

        lists = [[id for name in names for id in meant(name)] for names in table.lists(field, every)]
        for position, names in enumerate(lists):
            for name in names:
                if name in absent and field == "locked" and self.is_under_way:
                    cause = f"{quote(name)} is left out, so the lock is waived"
                    warn(f"{table.name}: {table.rows([position])}: {cause}")
                elif name in absent and field not in ("forbidden", "regular"):
                    table.fault(position, field, f"the {kind} {quote(name)} is left out")
                elif name not in every and has_ids(target):
                    cause = f"there is no {kind} {quote(name)}{suggestion(name, known)}"
                    table.fault(position, field, cause, *namesakes(field, name, self.ids[target]))
        return [[name for name in names if name in known and name not in absent] for names in lists]

    def _pairs(self, field: str) -> Pairs:
        crowd, jobs = self.ids[self.workers], self.ids[self.subtasks]
        by_worker = zip(crowd, self.references(self.workers, field, self.subtasks), strict=True)
        by_subtask = zip(jobs, self.references(self.subtasks, field, self.workers), strict=True)
        pairs = [(w, t) for w, ts in by_worker for t in ts] + [(w, t) for t, ws in by_subtask for w in ws]
        return [pair for pair in dict.fromkeys(pairs) if pair[0] not in self.absent[self.workers]]

    def _mismatches(self) -> Iterator[tuple[str, str]]:
        """A job that names an area, a language or the like takes only those who have one of its words."""
        tables = (self.workers, self.subtasks)
        if not any("match" in table.columns for table in tables):
            return
        for table, other in (tables, tables[::-1]):
            if "match" not in other.columns:
                table.header_fault(
                    f"{table.columns['match'].text!r} needs a column `match` in the {other.kind} too"
                )
                return
        has, asks = ([set(map(loosely, own)) for own in table.lists("match")] for table in tables)
        for subtask, wanted in zip(self.ids[self.subtasks], asks, strict=True):
            for worker, words in zip(self.ids[self.workers], has, strict=True):
                if (
                    wanted - _ANYONE
                    and not words & (wanted | _ANYONE)
                    and worker not in self.absent[self.workers]
                ):
                    yield worker, subtask

    def _penalties(self) -> dict[str, dict[str, float]]:
        crowd, jobs, found = self.ids[self.workers], self.ids[self.subtasks], dict[str, dict[str, float]]()
        by_worker = zip(
            crowd, money.penalties(self.workers, {*jobs, *self.absent[self.subtasks]}), strict=True
        )
        by_subtask = zip(
            jobs, money.penalties(self.subtasks, {*crowd, *self.absent[self.workers]}), strict=True
        )
        listed = [(w, t, own[t]) for w, own in by_worker for t in own if t not in self.absent[self.subtasks]]
        listed += [(w, t, own[w]) for t, own in by_subtask for w in own]
        for worker, subtask, amount in listed:
            if found.setdefault(worker, {}).setdefault(subtask, amount) != amount:
                self.workers.fault(crowd.index(worker), "penalties", f"{quote(subtask)} has two amounts")
        amount = self._penalty() if "regular" in self.subtasks.columns else 0.0
        for subtask, regulars in zip(
            jobs, self.references(self.subtasks, "regular", self.workers), strict=True
        ):
            for worker in set(crowd).difference(regulars) if regulars and amount else ():
                found.setdefault(worker, {}).setdefault(subtask, amount)
        return {
            w: found[w] for w in dict.fromkeys(crowd) if w in found and w not in self.absent[self.workers]
        }

    def _penalty(self) -> float:
        table, title = self.subtasks, self.subtasks.columns["regular"].text
        if table.hints.penalty is not None:
            return table.hints.penalty
        warn(f"{table.name}: anyone but the {title!r} costs {PENALTY:g} more on a job", Note)
        example = Choice("what anyone else costs more on a job", "options", {"penalty": f"{PENALTY:g}"})
        usual = Choice("the usual amount", "options", {"penalty": f"{PENALTY:g}"})
        reason = f"{title!r} is a preference; what does anyone else cost more on a job?"
        table.findings.add(
            Question(table.kind, title, table.name, reason, [usual], example, is_optional=True)
        )
        return PENALTY
