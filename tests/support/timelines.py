"""Tiny time lines, a platform that stops at every tick, and brute force over all time lines."""

import math
import random
from dataclasses import replace
from functools import cache

from mscta_opt import Instance, Task, solve
from tests.support.build import tiny
from tests.support.oracles import closed, covering_teams, slow_pairs

LAST_TIME = 9  # every worker of a tiny time line has left by then
GONE = (None, math.inf)  # in place of the last subtask of a worker who does no more


def tiny_time_line(seed):
    rng, base = random.Random(seed), tiny(seed)
    number = rng.choice([rng.randint, rng.uniform])
    workers = []
    for worker in base.workers[:6]:
        arrival = number(0, 5)
        speed = rng.choice([1, 2, 5, math.inf])
        workers.append(replace(worker, arrival=arrival, leaves=arrival + number(1, 4), speed=speed))
    tasks = []
    for task in base.tasks:
        wait = rng.choice([number(1, 5), number(3, 8), math.inf])
        stage = replace(task.subtasks[0], wait=wait, duration=rng.choice([0, number(0, 3)]))
        tasks.append(Task(task.id, [stage], arrival=number(0, 4)))
    ids = {worker.id for worker in workers}
    distances = base.distances and {id: row for id, row in base.distances.items() if id in ids}
    forbidden = [pair for pair in base.forbidden if pair[0] in ids]
    return base.replace(workers=workers, tasks=tasks, distances=distances, forbidden=forbidden)


def moved(instance, worker, subtask, since):
    site = instance.subtask(subtask)
    if since > worker.leaves:
        return replace(worker, skills=())
    return replace(worker, x=site.x, y=site.y, lat=site.lat, lon=site.lon, arrival=since)


def end_of(state, subtask, team, ends):
    gathered = max(state.now + state.distance(w, subtask.id) / state.worker(w).speed for w in team)
    return max([gathered, *(ends[before] for before in subtask.depends_on)]) + subtask.duration


def every_tick(instance, method, interval, serve_once, priority):
    """The assignment at each tick that has one, by the rules as they are written."""
    workers, ends, seen, sent = {worker.id: worker for worker in instance.workers}, {}, set(), {}
    for now in (tick * interval for tick in range(int(LAST_TIME / interval) + 2)):
        free = [id for id, worker in workers.items() if worker.arrival <= now + 1e-9]
        timely = {
            t.id
            for task in instance.tasks
            for t in task.subtasks
            if -1e-9 <= now - task.arrival <= t.wait + 1e-9
        }
        present = closed(instance, timely | set(ends))
        for scope in [seen & present, present] if priority else [present]:
            open = closed(instance, scope | set(ends)) - set(ends)
            tasks = [
                Task(task.id, [replace(t, depends_on=sorted(set(t.depends_on) & open))], arrival=task.arrival)
                for task in instance.tasks
                for t in task.subtasks
                if t.id in open
            ]
            state = Instance(
                [workers[id] for id in free],
                tasks,
                now=now,
                metric=instance.metric,
                budget_rule=instance.budget_rule,
                forbidden=[(w, t) for w, t in instance.forbidden if w in free and t in open],
                distances=instance.distances
                and {w: {t: d for t, d in instance.distances[w].items() if t in open} for w in free},
            )
            teams = solve(state, method).assignment
            for id in sorted(teams):  # a tiny instance's prerequisites have lower numbers
                ends[id] = end_of(state, instance.subtask(id), teams[id], ends)
                sent.setdefault(now, {})[id] = teams[id]
                for w in teams[id]:
                    free.remove(w)
                    workers[w] = moved(instance, workers[w], id, math.inf if serve_once else ends[id])
        seen = present
    return sent


def best_time_line(instance, interval, serve_once, money=float):
    """The most profit over every choice of a team, or none, for each subtask at each tick."""
    subtasks = sorted(instance.subtasks, key=lambda subtask: subtask.id)

    ids = [worker.id for worker in instance.workers]

    @cache
    def placed(id, last):
        worker = instance.worker(id)
        return (
            replace(worker, skills=()) if last is GONE else moved(instance, worker, *last) if last else worker
        )

    @cache
    def view(tick, lasts):
        workers = list(map(placed, ids, lasts))
        state = instance.replace(workers=workers, now=tick * interval, aim="profit")
        return state, slow_pairs(state)

    @cache
    def best(tick, position, lasts, ends):
        """`lasts` has each worker's last subtask and when it was free again, or None."""
        if tick * interval > LAST_TIME:
            return money(0)
        if position == len(subtasks):
            return best(tick + 1, 0, lasts, ends)
        subtask, known = subtasks[position], dict(ends)
        most = best(tick, position + 1, lasts, ends)
        if subtask.id in known or not known.keys() >= set(subtask.depends_on):
            return most
        state, costs = view(tick, lasts)
        for team, profit in covering_teams(state, costs, subtask, ids, money):
            if len(team) <= len(subtask.skills) + sum((subtask.heads or {}).values()) or not serve_once:
                end = 0 if serve_once else end_of(state, subtask, team, known)
                last = GONE if serve_once else (subtask.id, max(end, (tick + 1) * interval))
                after = tuple(
                    own if w.id not in team else GONE if last[1] > w.leaves else last
                    for w, own in zip(instance.workers, lasts, strict=True)
                )
                most = max(most, profit + best(tick, position + 1, after, ends | {(subtask.id, end)}))
        return most

    return best(0, 0, (None,) * len(ids), frozenset())
