"""Judges a whole time line. It keeps its own books, and shares no code with the simulator."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mscta_opt.online.timeline import Dispatch, Hindsight, Simulation
from mscta_opt.problem import fields
from mscta_opt.problem.checker import Verdict, Violation, check, exceeds
from mscta_opt.problem.entities import Task
from mscta_opt.problem.instance import Instance, derived_from, index_of
from mscta_opt.problem.result import Teams, is_proved
from mscta_opt.problem.support import screen
from mscta_opt.runtime.progress import relative_gap


def replay(instance: Instance, simulation: Simulation) -> Verdict:
    """Check a simulation from its first batch to its last, and recompute its profit.

    This does for a `Simulation` what `check` does for a plan. It names every rule that a batch breaks and
    every figure that is misstated, in the hindsight plan too. It shares no code with the simulator. It
    cannot confirm the hindsight's bound, and refuses one only if a time line in the file earns more.
    `simulate` replays its own answer, so you need this only for one that was stored or changed.

    Args:
        instance: The instance that was simulated.
        simulation: What `simulate` or `read_simulation` returned.

    Returns:
        A `Verdict`, with the true `profit` and the `violations`. A broken rule is not an error.

    Raises:
        InputError: The instance has a field that a simulation cannot honour, or the simulation's `interval`
            is not above 0.

    Example:
        >>> from dataclasses import replace
        >>> from mscta_opt import read, replay, simulate
        >>> instance = read("example:stranded")
        >>> run = simulate(instance, "game")
        >>> replay(instance, run).valid
        True
        >>> replay(instance, replace(run, profit=9.0)).violations[0].message
        "in total, the figure 'profit' is 4.0, not 9.0"
    """
    screen(instance, "serve-once" if simulation.serve_once else "simulate", "a simulation")
    fields.convert(simulation.interval, fields.Interval, "interval")
    replayer = _Replayer(instance, simulation, simulation.batches)
    violations = [*replayer.violations, *_false_figures(replayer, simulation)]
    if hindsight := simulation.hindsight:
        best = _Replayer(instance, simulation, hindsight.batches)
        faults = [*best.violations, *_misstated("its", {"profit": best.profit}, hindsight)]
        if not is_proved(hindsight.bound, max(best.profit, replayer.profit)):
            faults.append(Violation("bound", f"the bound {hindsight.bound:.10g} is below a known profit"))
        if hindsight.status == "optimal" and not is_proved(hindsight.profit, hindsight.bound):
            faults.append(Violation("status", "the status is 'optimal', but no bound meets the profit"))
        faults += _false_ratios(replayer.profit, hindsight)
        violations += (replace(fault, message=f"in hindsight, {fault.message}") for fault in faults)
    return Verdict(replayer.profit, tuple(replayer.start), tuple(violations))


class _Replayer:
    """Follows the dispatches, and puts each before the checker as a small instance of its own."""

    def __init__(self, instance: Instance, rules: Simulation, dispatches: Sequence[Dispatch]) -> None:
        self.instance, self.rules = instance, rules
        self.forbidden = set(instance.forbidden)
        self.last_job: dict[str, str] = {}
        self.start: dict[str, float] = {}
        self.end: dict[str, float] = {}
        self.profits: list[float] = []
        self.violations: list[Violation] = []
        previous = -1
        for dispatch in dispatches:
            tick = round(min(max(dispatch.time / rules.interval, -1.0), 1e300))
            if tick <= previous or not math.isclose(dispatch.time, tick * rules.interval, rel_tol=1e-14):
                self._refuse(dispatch, Violation("tick", "this is not a tick after the one before"))
            if rules.until is not None and exceeds(dispatch.time, rules.until):
                self._refuse(dispatch, Violation("tick", f"the run ends at {rules.until:g}"))
            previous = tick
            self.profits.append(self._follow(dispatch) if dispatch.assignment else 0.0)
        self.profit = math.fsum(self.profits)

    def _follow(self, dispatch: Dispatch) -> float:
        teams = {}
        for subtask, team in dispatch.assignment.items():
            if subtask in self.start:
                self._refuse(dispatch, Violation("repeated", f"{subtask!r} is completed already", subtask))
            else:
                teams[subtask] = team
        batch = self._as_it_stands(dispatch.time, teams)
        verdict = check(batch, teams)
        for violation in (*verdict.violations, *self._unmet_history(dispatch.time, teams)):
            self._refuse(dispatch, violation)
        for id in verdict.completed:  # each after its prerequisites
            crew = [batch.worker(worker) for worker in teams[id] if worker in index_of(batch).workers]
            gathered = max(dispatch.time + batch.distance(worker.id, id) / worker.speed for worker in crew)
            stage = self.instance.subtask(id)
            self.start[id] = max([gathered, *(self.end.get(p, -math.inf) for p in stage.depends_on)])
            self.end[id] = self.start[id] + stage.duration
            self.last_job |= {worker.id: id for worker in crew}
        return verdict.profit

    def _as_it_stands(self, now: float, teams: Teams) -> Instance:
        """Only those named, with each worker where its last job was. Unknown ids are left to the checker."""
        instance = self.instance
        workers, tasks = {}, []
        for id in {id for team in teams.values() for id in team if id in index_of(instance).workers}:
            workers[id] = instance.worker(id)
            if id in self.last_job and instance.distances is None:
                site = instance.subtask(self.last_job[id])
                workers[id] = replace(workers[id], x=site.x, y=site.y, lat=site.lat, lon=site.lon)
        for id in filter(index_of(instance).subtasks.__contains__, teams):
            subtask = instance.subtask(id)
            if subtask.depends_on:
                subtask = replace(subtask, depends_on=tuple(filter(teams.get, subtask.depends_on)))
            tasks.append(Task(id, (subtask,), arrival=instance.task_of(id).arrival))
        pairs = [(w, task.id) for task in tasks for w in teams[task.id] if w in workers]
        distances: dict[str, dict[str, float]] = {}
        for w, t in pairs if instance.distances is not None else ():
            if (distance := instance.distance(w, t)) < math.inf:
                distances.setdefault(w, {})[t] = distance
        return derived_from(
            instance,
            workers=workers.values(),
            tasks=tasks,
            now=now,
            distances=None if instance.distances is None else distances,
            between=None,
            back=None,
            forbidden=[pair for pair in pairs if pair in self.forbidden],
        )

    def _unmet_history(self, now: float, teams: Teams) -> Iterator[Violation]:
        for id in filter(index_of(self.instance).subtasks.__contains__, teams):
            for before in self.instance.subtask(id).depends_on:
                if before not in self.start and not teams.get(before):
                    cause = f"its prerequisite {before!r} is not completed"
                    yield Violation("prerequisite", f"{id!r}: {cause}", id)
            for worker in filter(self.last_job.__contains__, teams[id]):
                job = self.last_job[worker]
                if self.rules.serve_once:
                    yield Violation("reused", f"{worker!r} serves once, and served {job!r}", id, worker)
                elif exceeds(self.end[job], now):
                    yield Violation("busy", f"{worker!r} is on {job!r} until {self.end[job]:g}", id, worker)

    def _refuse(self, dispatch: Dispatch, violation: Violation) -> None:
        self.violations.append(replace(violation, message=f"at {dispatch.time:.12g}, {violation.message}"))

    def deadline(self, id: str) -> float:
        return self.instance.task_of(id).arrival + self.instance.subtask(id).wait

    def figures(self, ids: Sequence[str]) -> dict[str, float | None]:
        waits = [self.start[id] - self.instance.task_of(id).arrival for id in ids]
        return {
            "completed": len(ids),
            "late": sum(exceeds(self.start[id], self.deadline(id)) for id in ids),
            "waiting": math.fsum(waits) / len(ids) if ids else None,
        }

    def lapses(self) -> list[float]:
        """For each subtask never completed, its deadline or that of such a prerequisite; ascending."""
        lapse: dict[str, float] = {}
        for subtask in map(self.instance.subtasks.__getitem__, index_of(self.instance).order):
            if subtask.id not in self.start:
                inherited = (lapse[before] for before in subtask.depends_on if before in lapse)
                lapse[subtask.id] = min([self.deadline(subtask.id), *inherited])
        return sorted(lapse.values())


def _false_figures(replayer: _Replayer, simulation: Simulation) -> Iterator[Violation]:
    lapses, gone = replayer.lapses(), 0
    for batch, profit in zip(simulation.batches, replayer.profits, strict=True):
        before = gone
        while gone < len(lapses) and exceeds(0, lapses[gone] - batch.time):
            gone += 1
        done = [id for id in batch.assignment if id in replayer.start]
        true = replayer.figures(done) | {"profit": profit, "expired": gone - before}
        yield from _misstated(f"at {batch.time:.12g}, the", true, batch)
        for id in done:
            if not _agree(replayer.start[id], batch.starts.get(id)):
                yield Violation("starts", f"{id!r} starts at {replayer.start[id]:.10g}, not as stated", id)
    totals = {"profit": replayer.profit, "expired": gone, "unfinished": len(lapses) - gone}
    yield from _misstated("in total, the", replayer.figures(list(replayer.start)) | totals, simulation)


def _false_ratios(profit: float, best: Hindsight) -> Iterator[Violation]:
    least, most = (min(1.0, profit / whole) if whole > 0 else 1.0 for whole in (best.bound, best.profit))
    true = {"ratio": most if best.status == "optimal" else least, "ratio_at_most": most}
    gap = {} if best.gap is None else {"gap": relative_gap(best.profit, best.bound)}
    return _misstated("its", true | gap, best)


def _misstated(whose: str, true: Mapping[str, float | None], record: object) -> Iterator[Violation]:
    for name, value in true.items():
        if not _agree(value, stated := getattr(record, name)):
            yield Violation(name, f"{whose} figure {name!r} is {value}, not {stated}")


def _agree(true: float | None, stated: float | None) -> bool:
    return true == stated or (true is not None and stated is not None and math.isclose(true, stated))
