"""Gathers the subtasks into tasks. A task arrives as a whole, and a deadline becomes a wait from then."""

from collections.abc import Sequence
from typing import Any, TypeVar

from mscta_opt.errors import quote
from mscta_opt.formats.tables.table import Table

Record = dict[str, Any]
Value = TypeVar("Value")


def task_names(table: Table) -> list[str]:
    return table.texts("task", needed=True) if any(table.cells("task")) else table.texts("id")


def by_task(table: Table, field: str, values: Sequence[Value | None]) -> dict[str, Value]:
    """Of a column that holds for a whole task. One of its rows is enough to say it."""
    found: dict[str, Value] = {}
    for position, (name, value) in enumerate(zip(task_names(table), values, strict=True)):
        if value is not None and found.setdefault(name, value) != value:
            table.fault(position, field, f"differs from an earlier row of task {quote(name)}")
    return found


def gather(
    table: Table, subtasks: list[Record], arrivals: dict[str, float], now: float | None, is_whole: bool
) -> list[Record]:
    """`now` is given where times are by the clock: a wait with no arrival then runs from it."""
    wholes, members = by_task(table, "whole", table.flags("whole")), dict[str, list[int]]()
    for position, name in enumerate(task_names(table)):
        members.setdefault(name, []).append(position)
    tasks = []
    for name, positions in members.items():
        its_subtasks = [subtasks[position] for position in positions]
        arrival = arrivals.get(
            name, now if now and any("wait" in subtask for subtask in its_subtasks) else 0.0
        )
        for position, subtask in zip(positions, its_subtasks, strict=True):
            if (deadline := subtask.pop("deadline", None)) is None:
                continue
            field = next(
                f for f in ("deadline", "windows", "start", "appointment", "date") if f in table.columns
            )
            if abs(arrival + subtask.get("wait", deadline - arrival) - deadline) > 1e-6:
                table.fault(position, field, "is not the arrival plus the wait; give one of the two")
            elif deadline < arrival:
                table.fault(position, field, "is before the task's arrival")
            subtask["wait"] = deadline - arrival
        whole = wholes.get(name, is_whole and len(its_subtasks) > 1)
        tasks.append({"id": name, "subtasks": its_subtasks, "arrival": arrival, "whole": whole})
    return tasks
