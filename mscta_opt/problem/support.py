"""Which mode honours which field of an instance. The refusals, the warnings and the manual all come from
here.

A field that is not listed is honoured everywhere, or says nothing about a plan.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from typing import Any, Literal, NamedTuple

from mscta_opt.errors import InputError, some, warn
from mscta_opt.problem.instance import Instance, derived_from, index_of

Mode = Literal["solve", "heuristic", "bundles", "audit", "simulate", "serve-once", "schedule"]
MODES: dict[Mode, str] = {
    "solve": "`solve`, `export`",
    "bundles": "`task-greedy`, `task-game`, `local-search`",
    "heuristic": "Other built-in heuristics",
    "audit": "`audit`",
    "simulate": "`simulate`",
    "serve-once": "`simulate --serve-once`",
    "schedule": "`schedule`",
}
ONE_BATCH: tuple[Mode, ...] = ("solve", "bundles", "heuristic", "audit")
OVER_TIME: tuple[Mode, ...] = ("simulate", "serve-once")


class Field(NamedTuple):
    users: Callable[[Instance], list[str]]  # the ids of the workers or subtasks that have it
    remedy: str
    refused_by: tuple[Mode, ...] = ()
    ignored_by: tuple[Mode, ...] = ()  # with a warning


def _of_a_day(users: Callable[[Instance], list[str]]) -> Field:
    return Field(users, BY_SCHEDULE, refused_by=(*ONE_BATCH, *OVER_TIME))


def _not_default(kind: str, name: str, default: object) -> Field:
    return _of_a_day(
        lambda instance: [it.id for it in getattr(instance, kind) if getattr(it, name) != default]
    )


# The rules that only a day has, by what holds them, each with the value that means no such rule.
DAY_RULES: dict[str, dict[str, object]] = {
    "workers": {"shifts": (), "breaks": (), "max_work": inf, "call_out": 0},
    "tasks": {"whole": False},
    "subtasks": {
        "windows": (),
        "ends_by": inf,
        "late_after": inf,
        "late_cost": 0,
        "posts": False,
        "done": False,
    },
    "instance": {"lags": (), "penalties": None, "worst_late_cost": 0},
}
BY_SOLVE, BY_SCHEDULE = "`mscta solve` with the method 'exact' can", "`mscta schedule` plans it"
FIELDS = {
    "locked": Field(
        lambda instance: [subtask for _, subtask in instance.locked],
        BY_SOLVE,
        refused_by=("bundles", "heuristic", "audit", *OVER_TIME),
    ),
    "required": Field(
        lambda instance: list(instance.required),
        BY_SOLVE,
        refused_by=("bundles", "heuristic", "audit", *OVER_TIME),
    ),
    "heads": Field(lambda instance: index_of(instance).headed, BY_SOLVE, refused_by=("heuristic", "audit")),
    "distances": Field(
        lambda instance: [worker.id for worker in instance.workers if instance.distances is not None],
        "workers cannot move on from a job along a table, so use --serve-once",
        refused_by=("simulate",),
    ),
    "travel_times": Field(
        lambda instance: [worker.id for worker in instance.workers if instance.travel_times is not None],
        BY_SCHEDULE,
        refused_by=OVER_TIME,
    ),
    "returns": Field(
        lambda instance: [worker.id for worker in instance.workers if worker.returns],
        BY_SCHEDULE,
        ignored_by=(*ONE_BATCH, *OVER_TIME),
    ),
    "opens": Field(
        lambda instance: [t.id for task in instance.tasks for t in task.subtasks if t.opens > task.arrival],
        BY_SCHEDULE,
        ignored_by=(*ONE_BATCH, *OVER_TIME),
    ),
    **{
        name: _not_default(kind, name, default)
        for kind in ("workers", "tasks", "subtasks")
        for name, default in DAY_RULES[kind].items()
    },
    "lags": _of_a_day(lambda instance: [lag.then for lag in instance.lags]),
    "penalties": _of_a_day(lambda instance: list(instance.penalties or ())),
    "worst_late_cost": _of_a_day(lambda instance: ["the instance"] if instance.worst_late_cost else []),
}


def screen(instance: Instance, mode: Mode, who: str) -> None:
    """Refuse the fields that `who`, which works in that mode, cannot honour. Warn of those that it ignores.

    A day's rule that came from a table is only warned of: such a column used to be left unread, and scripts
    that give it to these commands must keep running.
    """
    is_derived = index_of(instance).is_derived  # whoever derived it has warned already
    is_lenient = is_derived or instance.reading is not None
    lenient = {name for rules in DAY_RULES.values() for name in rules if is_lenient}
    given = {
        name: users
        for name, field in FIELDS.items()
        if mode in (*field.refused_by, *field.ignored_by) and (users := field.users(instance))
    }
    for name in (name for name in given if mode in FIELDS[name].refused_by and name not in lenient):
        cause = f"cannot honour `{name}`, which is given for {some(given[name])}"
        raise InputError(f"{who} {cause}; {FIELDS[name].remedy}")
    for name, users in () if is_derived else given.items():
        where = "over time" if mode in OVER_TIME else "in one batch"
        warn(f"`{name}` is ignored {where}, for {some(users)}; {FIELDS[name].remedy}")


def without_day_rules(instance: Instance) -> Instance:
    """For code that serves a day too, when it is used by a mode that has warned that it ignores them."""
    if not any(FIELDS[name].users(instance) for rules in DAY_RULES.values() for name in rules):
        return instance
    none: Any = DAY_RULES
    workers = [replace(worker, **none["workers"]) for worker in instance.workers]
    tasks = [
        replace(task, subtasks=tuple(replace(t, **none["subtasks"]) for t in task.subtasks), **none["tasks"])
        for task in instance.tasks
    ]
    return derived_from(instance, workers=workers, tasks=tasks, **none["instance"])


def manual_table() -> Iterator[str]:
    """The lines of the table in the manual. A test holds the page to them."""
    yield f"| Field | {' | '.join(MODES.values())} |"
    yield "|---" * (len(MODES) + 1) + "|"
    rows: dict[str, list[str]] = {}
    for name, field in FIELDS.items():
        words = (
            "refused" if m in field.refused_by else "warned" if m in field.ignored_by else "yes"
            for m in MODES
        )
        rows.setdefault(" | ".join(words), []).append(f"`{name}`")
    yield from (f"| {', '.join(names)} | {words} |" for words, names in rows.items())
