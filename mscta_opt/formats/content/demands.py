"""Cells that name other rows: prerequisites and lags, and who must, may not or had better go to a job."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from mscta_opt.errors import InputError, Note, quote, suggestion, warn
from mscta_opt.formats.content import money
from mscta_opt.formats.content.ids import has_ids
from mscta_opt.formats.notation.words import loosely, parts_of, split
from mscta_opt.formats.tables.findings import Choice, Question
from mscta_opt.formats.tables.joins import similar_name_choices
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import numbers
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Lag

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
                    table.fault(position, field, cause, *similar_name_choices(field, name, self.ids[target]))
        return [[name for name in names if name in known and name not in absent] for names in lists]

    def _pairs(self, field: str) -> Pairs:
        worker_ids, subtask_ids = self.ids[self.workers], self.ids[self.subtasks]
        by_worker = zip(worker_ids, self.references(self.workers, field, self.subtasks), strict=True)
        by_subtask = zip(subtask_ids, self.references(self.subtasks, field, self.workers), strict=True)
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
        has, asks = ([set(map(loosely, items)) for items in table.lists("match")] for table in tables)
        for subtask, wanted in zip(self.ids[self.subtasks], asks, strict=True):
            for worker, words in zip(self.ids[self.workers], has, strict=True):
                if (
                    wanted - _ANYONE
                    and not words & (wanted | _ANYONE)
                    and worker not in self.absent[self.workers]
                ):
                    yield worker, subtask

    def _penalties(self) -> dict[str, dict[str, float]]:
        worker_ids, subtask_ids, found = (
            self.ids[self.workers],
            self.ids[self.subtasks],
            dict[str, dict[str, float]](),
        )
        by_worker = zip(
            worker_ids,
            money.penalties(self.workers, {*subtask_ids, *self.absent[self.subtasks]}),
            strict=True,
        )
        by_subtask = zip(
            subtask_ids,
            money.penalties(self.subtasks, {*worker_ids, *self.absent[self.workers]}),
            strict=True,
        )
        listed = [
            (w, t, amounts[t])
            for w, amounts in by_worker
            for t in amounts
            if t not in self.absent[self.subtasks]
        ]
        listed += [(w, t, amounts[w]) for t, amounts in by_subtask for w in amounts]
        for worker, subtask, amount in listed:
            if found.setdefault(worker, {}).setdefault(subtask, amount) != amount:
                self.workers.fault(worker_ids.index(worker), "penalties", f"{quote(subtask)} has two amounts")
        amount = self._penalty() if "regular" in self.subtasks.columns else 0.0
        for subtask, regulars in zip(
            subtask_ids, self.references(self.subtasks, "regular", self.workers), strict=True
        ):
            for worker in set(worker_ids).difference(regulars) if regulars and amount else ():
                found.setdefault(worker, {}).setdefault(subtask, amount)
        return {
            w: found[w]
            for w in dict.fromkeys(worker_ids)
            if w in found and w not in self.absent[self.workers]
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


def read_lags(
    table: Table, ids: Sequence[str], depends_on: Sequence[Sequence[str]], absent: Collection[str]
) -> list[Lag]:
    """A row's lag is from the subtasks under `lag_after`, or else from its prerequisites."""
    lags, named = [], table.lists("lag_after", {*ids, *absent})
    firsts = [listed or before for listed, before in zip(named, depends_on, strict=True)]
    items, rows = table.itemised("min_lag", "max_lag", "lag_from", counts=list(map(len, firsts)))
    least, most = numbers(items, "min_lag", fields.Number), numbers(items, "max_lag", fields.Number)
    known, ends = set(ids), items.texts("lag_from")
    for position, (row, first) in enumerate(
        zip(rows, (id for row_firsts in firsts for id in row_firsts), strict=True)
    ):
        given = {"min": least[position], "max": most[position], "from_": ends[position].lower() or None}
        given = {name: value for name, value in given.items() if value is not None}
        if first in known and (given or named[row]):
            try:
                lags.append(Lag(first, ids[row], **given))  # type: ignore[arg-type]
            except InputError as error:
                items.fault(position, next(iter(items.columns), "lag_after"), str(error))
        elif named[row] and first not in absent:
            table.fault(row, "lag_after", f"there is no subtask {quote(first)}{suggestion(first, known)}")

    drying = dict(zip(ids, numbers(table, "drying_time", fields.Amount), strict=True))
    waiting = [
        (first, id) for id, before in zip(ids, depends_on, strict=True) for first in before if first != id
    ]
    awaited = {first for first, _ in waiting}
    idle = [position for position, id in enumerate(ids) if drying[id] and id not in awaited]
    if idle and not table.unused():  # a column that is still open may give the order
        reason = f"delays nothing in {table.rows(idle)}, since no job depends on that one"
        table.confirm("drying_time", "a drying time that delays nothing", reason)
    return lags + [Lag(first, id, min=time) for first, id in waiting if (time := drying.get(first))]
