"""Random sketches, and random changes to one. Nothing here knows of any counterexample."""

from random import Random
from typing import Any

from mscta_opt.research.worst_case.sketch import LARGEST_NUMBER, Hand, Job, Limits, Sketch


class Mutator:
    def __init__(self, limits: Limits, rng: Random) -> None:
        self._limits, self._dice = limits, rng

    def fresh(self) -> Sketch:
        limits, rng = self._limits, self._dice
        pool = rng.sample(limits.skills, rng.randint(1, min(len(limits.skills), limits.subtask_skills + 2)))
        richest = rng.choice([4, 20, 100, LARGEST_NUMBER])
        width, chained = round(richest * rng.choice([0, 0.02, 0.1, 0.3])), rng.choice([0, 0.3, 0.6])

        def some_skills(most: int) -> frozenset[int]:
            return frozenset(rng.sample(pool, rng.randint(1, min(most, len(pool)))))

        hands = [
            Hand(rng.randint(0, width), some_skills(len(pool))) for _ in range(rng.randint(1, limits.workers))
        ]
        jobs, stage = [], limits.stages
        for _ in range(rng.randint(1, limits.subtasks)):
            follows = stage < limits.stages and rng.random() < chained
            stage = stage + 1 if follows else 1
            budget = richest if limits.equal_budgets else rng.randint(1, richest)
            jobs.append(Job(rng.randint(0, width), some_skills(limits.subtask_skills), budget, follows))
        return Sketch(tuple(hands), tuple(jobs))

    def changed(self, sketch: Sketch) -> Sketch:
        """After one change or a few."""
        while True:
            hands, jobs = list(sketch.hands), list(sketch.jobs)
            changes = (
                self._move,
                self._rebudget,
                self._reskill,
                self._add,
                self._remove,
                self._reorder,
                self._link,
            )
            for change in self._dice.choices(
                changes, (4, 4, 6, 3, 2, 1, 1), k=self._dice.choice([1, 1, 2, 3])
            ):
                change(hands, jobs)
            if (result := Sketch(tuple(hands), tuple(jobs))) != sketch and self._limits.allow(result):
                return result

    def _move(self, hands: list[Hand], jobs: list[Job]) -> None:
        items, at = self._pick(hands, jobs)
        items[at] = items[at]._replace(x=self._near(items[at].x, Sketch(tuple(hands), tuple(jobs)).places))

    def _rebudget(self, hands: list[Hand], jobs: list[Job]) -> None:
        at = self._dice.randrange(len(jobs))
        old = jobs[at].budget
        new = max(1, self._near(old, [job.budget for job in jobs]))
        together = self._limits.equal_budgets or self._dice.random() < 0.3
        jobs[:] = [
            job._replace(budget=new) if position == at or (together and job.budget == old) else job
            for position, job in enumerate(jobs)
        ]

    def _reskill(self, hands: list[Hand], jobs: list[Job]) -> None:
        items, at = self._pick(hands, jobs)
        used = sorted(set(Sketch(tuple(hands), tuple(jobs)).skills))
        skill = frozenset([self._dice.choice(used if self._dice.random() < 0.8 else self._limits.skills)])
        toggled = items[at].skills ^ skill
        fits = toggled and (items is hands or len(toggled) <= self._limits.subtask_skills)
        items[at] = items[at]._replace(skills=toggled if fits and self._dice.random() < 0.8 else skill)

    def _add(self, hands: list[Hand], jobs: list[Job]) -> None:
        """A twin of a worker or of a subtask, or one of each with a skill to share."""
        rng = self._dice
        hand, job = rng.choice(hands), rng.choice(jobs)._replace(follows=False)
        kind = rng.choice(["hand", "job", "both"])
        if kind == "both":
            skill = frozenset([rng.choice(self._limits.skills)])
            hand, job = hand._replace(skills=hand.skills | skill), job._replace(skills=skill)
        if kind != "job":
            hands.insert(rng.randint(0, len(hands)), hand)
        if kind != "hand":
            jobs.insert(rng.randint(0, len(jobs)), job)

    def _remove(self, hands: list[Hand], jobs: list[Job]) -> None:
        items, at = self._pick(hands, jobs)
        if len(items) > 1:
            del items[at]

    def _reorder(self, hands: list[Hand], jobs: list[Job]) -> None:
        items, at = self._pick(hands, jobs)
        items.insert(self._dice.randrange(len(items)), items.pop(at))

    def _link(self, hands: list[Hand], jobs: list[Job]) -> None:
        at = self._dice.randrange(len(jobs))
        jobs[at] = jobs[at]._replace(follows=not jobs[at].follows)

    def _pick(self, hands: list[Hand], jobs: list[Job]) -> tuple[list[Any], int]:
        items: list[Any] = hands if self._dice.random() < 0.5 else jobs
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
