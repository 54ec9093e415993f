"""The fields of an instance that each mode honours. The refusals and the manual's table come from here.

Any other field is refused unless it has its default, so a new field is refused until a mode lists it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import MISSING, Field, fields
from typing import Any, Literal

from mscta_opt.errors import InputError, quote, some
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance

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
KINDS = {"worker": Worker, "task": Task, "subtask": Subtask, "instance": Instance}


def _fields(**names: str) -> frozenset[tuple[str, str]]:
    return frozenset((kind, name) for kind, listed in names.items() for name in listed.split())


# This includes what cannot bear on a mode's plans, as the distances between subtasks cannot in one batch.
_COMMON = _fields(
    worker="id x y lat lon skills max_distance speed arrival leaves fee wage data",
    task="id subtasks arrival",
    subtask="id x y lat lon skills budget wait duration depends_on priority notes private data",
    instance="workers tasks name now cost_per_distance budget_rule metric forbidden epoch timezone aim"
    " between back between_times back_times",
)
_DEMANDS = _fields(instance="locked required")
_HEADS = _fields(subtask="heads")
_PENALTIES = _fields(instance="penalties")
_DISTANCES = _fields(instance="distances")
_TRAVEL_TIMES = _fields(instance="travel_times")
_DAY_RULES = _fields(
    worker="returns shifts breaks max_work call_out",
    task="whole",
    subtask="opens windows ends_by late_after late_cost posts done",
    instance="lags worst_late_cost",
)
_ONE_BATCH = _COMMON | _DISTANCES | _TRAVEL_TIMES
HONOURED: dict[Mode, frozenset[tuple[str, str]]] = {
    "solve": _ONE_BATCH | _PENALTIES | _HEADS | _DEMANDS,
    "bundles": _ONE_BATCH | _PENALTIES | _HEADS,
    "heuristic": _ONE_BATCH | _PENALTIES,
    "audit": _ONE_BATCH,
    "simulate": _COMMON | _HEADS,
    "serve-once": _COMMON | _HEADS | _DISTANCES,
    "schedule": _ONE_BATCH | _PENALTIES | _HEADS | _DEMANDS | _DAY_RULES,
}
# For a mode that refuses a field, the modes to recommend, with the most alike first.
_EXACT: tuple[Mode, str] = ("solve", "`mscta solve` with the method 'exact' can")
_DAY: tuple[Mode, str] = ("schedule", "`mscta schedule` plans it")
_REMEDIES: dict[Mode, list[tuple[Mode, str]]] = {
    "simulate": [("serve-once", "workers cannot move on from a job then, so use --serve-once"), _DAY],
    "serve-once": [_DAY],
}


def require_instance(instance: object, who: str) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"{who} takes an Instance, such as read() returns, not {quote(instance)}")


def screen(instance: Instance, mode: Mode, who: str) -> None:
    """Refuse the instance if it sets a field that `who`, which works in that mode, does not honour."""
    require_instance(instance, who)
    refused: dict[str, list[str]] = {}  # by remedy
    for kind, name, ids in _unhonoured(instance, mode):
        remedies = _REMEDIES.get(mode, [_EXACT, _DAY])
        remedy = next((text for other, text in remedies if (kind, name) in HONOURED[other]), "leave it out")
        refused.setdefault(remedy, []).append(f"`{name}`" + f", which is given for {some(ids)}" * bool(ids))
    if causes := [f"{', or '.join(names)}; {remedy}" for remedy, names in refused.items()]:
        raise InputError(f"{who} cannot honour {'. Nor can it honour '.join(causes)}")


def _unhonoured(instance: Instance, mode: Mode) -> Iterator[tuple[str, str, list[str]]]:
    """Yield each such field that is set, with the ids of the workers, tasks or subtasks that set it."""
    groups: list[Sequence[Any]] = [instance.workers, instance.tasks, instance.subtasks, [instance]]
    for kind, group in zip(KINDS, groups, strict=True):
        for cls in dict.fromkeys(map(type, group)):  # a subclass may have more fields
            for field in (field for field in fields(cls) if (kind, field.name) not in HONOURED[mode]):
                if setters := _setters(instance, (item for item in group if type(item) is cls), field):
                    yield kind, field.name, [item.id for item in setters if item is not instance]


def _setters(instance: Instance, items: Iterable[Any], field: Field[Any]) -> list[Any]:
    default = field.default if field.default_factory is MISSING else field.default_factory()
    setters = [item for item in items if getattr(item, field.name) != default]
    if field.name == "opens":  # nothing starts before its task arrives, so an earlier opening is no rule
        return [t for t in setters if not isinstance(t, Subtask) or t.opens > instance.task_of(t.id).arrival]
    return setters


def manual_table() -> Iterator[str]:
    """The lines of the table in the manual. A test holds the page to them."""
    yield f"| Field | {' | '.join(MODES.values())} |"
    yield "|---" * (len(MODES) + 1) + "|"
    rows: dict[str, list[str]] = {}
    for kind, name in ((kind, field.name) for kind, cls in KINDS.items() for field in fields(cls)):
        if "refused" in (words := ["yes" if (kind, name) in HONOURED[m] else "refused" for m in MODES]):
            rows.setdefault(" | ".join(words), []).append(f"`{name}`")
    yield from (f"| {', '.join(names)} | {words} |" for words, names in rows.items())
