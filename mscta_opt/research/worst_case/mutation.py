"""Random sketches, and random changes to one. Nothing here knows of any counterexample."""

from random import Random
from typing import Any

from mscta_opt.problem.instance import Instance
from mscta_opt.research.worst_case.sketch import (
    LARGEST_NUMBER,
    Limits,
    Role,
    Sketch,
    SketchSubtask,
    SketchWorker,
)


class Mutator:
    def __init__(self, limits: Limits, rng: Random, source: Instance | None = None) -> None:
        """The roles are those of `source`, which must have as many as the limits allow."""
        self._limits, self._dice = limits, rng
        groups = (source.workers, source.subtasks) if source else ((), ())
        self._roles = [[Role(item.id, item.data) for item in group] for group in groups]

    def fresh(self) -> Sketch:
        limits, rng = self._limits, self._dice
        pool = rng.sample(limits.skills, rng.randint(1, min(len(limits.skills), limits.subtask_skills + 2)))
        richest = rng.choice([4, 20, 100, LARGEST_NUMBER])
        width, chained = round(richest * rng.choice([0, 0.02, 0.1, 0.3])), rng.choice([0, 0.3, 0.6])

        def some_skills(most: int) -> frozenset[int]:
            return frozenset(rng.sample(pool, rng.randint(1, min(most, len(pool)))))

        workers = [
            SketchWorker(rng.randint(0, width), some_skills(len(pool)))
            for _ in range(rng.randint(1, limits.workers))
        ]
        subtasks, stage = [], limits.stages
        for _ in range(rng.randint(1, limits.subtasks)):
            follows = stage < limits.stages and rng.random() < chained
            stage = stage + 1 if follows else 1
            budget = richest if limits.equal_budgets else rng.randint(1, richest)
            subtasks.append(
                SketchSubtask(rng.randint(0, width), some_skills(limits.subtask_skills), budget, follows)
            )
        return self._cast(Sketch(tuple(workers), tuple(subtasks)))

    def changed(self, sketch: Sketch) -> Sketch:
        """After one change or a few."""
        while True:
            workers, subtasks = list(sketch.workers), list(sketch.subtasks)
            changes = (
                self._move,
                self._rebudget,
                self._reskill,
                self._add,
                self._remove,
                self._reorder,
                self._link,
                self._recast,
            )
            weights = (4, 4, 6, 3, 2, 1, 1, 4 * any(self._roles))
            for change in self._dice.choices(changes, weights, k=self._dice.choice([1, 1, 2, 3])):
                change(workers, subtasks)
            if (result := Sketch(tuple(workers), tuple(subtasks))) != sketch and self._limits.allow(result):
                return self._cast(result)

    def _cast(self, sketch: Sketch) -> Sketch:
        """Give a spare role to each worker and subtask that has none to itself."""
        groups: list[list[Any]] = [list(sketch.workers), list(sketch.subtasks)]
        for items, roles in zip(groups, self._roles, strict=True):
            for at, item in enumerate(items if roles else ()):
                taken = [other.role.id for other in items]
                if not item.role.id or taken.count(item.role.id) > 1:
                    items[at] = item._replace(role=self._dice.choice([r for r in roles if r.id not in taken]))
        return Sketch(tuple(groups[0]), tuple(groups[1]))

    def _move(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> None:
        items, at = self._pick(workers, subtasks)
        items[at] = items[at]._replace(
            x=self._near(items[at].x, Sketch(tuple(workers), tuple(subtasks)).places)
        )

    def _rebudget(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> None:
        at = self._dice.randrange(len(subtasks))
        old = subtasks[at].budget
        new = max(1, self._near(old, [subtask.budget for subtask in subtasks]))
        together = self._limits.equal_budgets or self._dice.random() < 0.3
        subtasks[:] = [
            subtask._replace(budget=new)
            if position == at or (together and subtask.budget == old)
            else subtask
            for position, subtask in enumerate(subtasks)
        ]

    def _reskill(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> None:
        items, at = self._pick(workers, subtasks)
        used = sorted(set(Sketch(tuple(workers), tuple(subtasks)).skills))
        skill = frozenset([self._dice.choice(used if self._dice.random() < 0.8 else self._limits.skills)])
        toggled = items[at].skills ^ skill
        fits = toggled and (items is workers or len(toggled) <= self._limits.subtask_skills)
        items[at] = items[at]._replace(skills=toggled if fits and self._dice.random() < 0.8 else skill)

    def _add(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> None:
        """A twin of a worker or of a subtask, or one of each with a skill to share."""
        rng = self._dice
        worker, subtask = rng.choice(workers), rng.choice(subtasks)._replace(follows=False)
        kind = rng.choice(["worker", "subtask", "both"])
        if kind == "both":
            skill = frozenset([rng.choice(self._limits.skills)])
            worker, subtask = worker._replace(skills=worker.skills | skill), subtask._replace(skills=skill)
        if kind != "subtask":
            workers.insert(rng.randint(0, len(workers)), worker)
        if kind != "worker":
            subtasks.insert(rng.randint(0, len(subtasks)), subtask)

    def _remove(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> None:
        items, at = self._pick(workers, subtasks)
        if len(items) > 1:
            del items[at]

    def _reorder(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> None:
        items, at = self._pick(workers, subtasks)
        items.insert(self._dice.randrange(len(items)), items.pop(at))

    def _link(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> None:
        at = self._dice.randrange(len(subtasks))
        subtasks[at] = subtasks[at]._replace(follows=not subtasks[at].follows)

    def _recast(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> None:
        items, at = self._pick(workers, subtasks)
        items[at] = items[at]._replace(role=Role())

    def _pick(self, workers: list[SketchWorker], subtasks: list[SketchSubtask]) -> tuple[list[Any], int]:
        items: list[Any] = workers if self._dice.random() < 0.5 else subtasks
        return items, self._dice.randrange(len(items))

    def _near(self, number: int, others: list[int]) -> int:
        """Worst cases lie at near ties and at extremes, so those are tried most."""
        rng = self._dice
        choices = [
            rng.choice(others) + rng.randint(-1, 1),
            number + rng.choice([-2, -1, 1, 2]),
            round((number + 1) * rng.lognormvariate(0, 0.2)),
            round((number + 1) * rng.lognormvariate(0, 2)),
        ]
        return min(LARGEST_NUMBER, max(0, rng.choice(choices)))
