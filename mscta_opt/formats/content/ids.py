"""What each row is called: by a column of ids, by its task and its stage, or else by its number."""

import json
from collections.abc import Sequence
from itertools import groupby, pairwise

from mscta_opt.errors import Note, warn
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.tables.table import AS_TEXT, Table

ROW_NUMBER = "(row number)"  # the title of the ids of a table that has none
NO_IDS_YET = "(no ids yet)"  # and of those that stand in while a column that is still open may hold them


def has_ids(table: Table) -> bool:
    """Until then, no name can be said to match nobody."""
    return table.columns["id"].text != NO_IDS_YET


def identify(table: Table) -> None:
    """Give the table a column `id`."""
    if table.kind == "subtasks":
        _name_stages(table)
    if "id" in table.columns:
        return
    if "task" in table.columns and _are_ids(tasks := table.texts("task")) and not table.unused():
        table.derive("id", table.columns["task"].text, tasks)
        return
    table.derive(
        "id", NO_IDS_YET if table.unused() else ROW_NUMBER, [f"row {line.number}" for line in table.lines]
    )
    warn(f"{table.name} has no ids, so each row is named by its number, which changes if it moves", Note)


def order_stages(table: Table) -> None:
    """A prerequisite may be a stage of the row's own task, or a whole task. With none, stages go in order."""
    ids, tasks, stages = (table.texts(field) for field in ("id", "task", "stage"))
    members: dict[str, list[int]] = {}
    for position, task in enumerate(tasks):
        members.setdefault(task, []).append(position)
    known = set(ids)
    local = {(task, loosely(stage)): id for id, task, stage in zip(ids, tasks, stages, strict=True) if stage}

    def meant(task: str, name: str) -> list[str]:
        if (task, loosely(name)) in local:
            return [local[task, loosely(name)]]
        return [name] if name in known or name not in members else [ids[at] for at in members[name]]

    for field in table.columns.keys() & {"depends_on", "lag_after"} if "task" in table.columns else ():
        lists = zip(tasks, table.lists(field, known), strict=True)
        meanings = [(names, [id for name in names for id in meant(task, name)]) for task, names in lists]
        cells = zip(table.cells(field), meanings, strict=True)
        table.rewrite(
            field, [cell if names == expanded else _listed(expanded) for cell, (names, expanded) in cells]
        )
    stage = table.columns.get("stage")
    if stage is None or stage.variant or table.columns.keys() & {"depends_on", "start", "appointment"}:
        return
    numbers = [min(parse_quantity(text).values.values(), default=None) for text in stages]
    before: list[list[str]] = [[] for _ in ids]
    for positions in members.values():
        number = (
            (lambda at: at) if any(numbers[at] is None for at in positions) else (lambda at: numbers[at] or 0)
        )
        for earlier, later in pairwise(
            list(same) for _, same in groupby(sorted(positions, key=number), number)
        ):
            for position in later:
                before[position] = [ids[at] for at in earlier]
    if any(before):
        table.derive("depends_on", stage.text, list(map(_listed, before)))
        warn(f"{table.name}: within a task, each {stage.text!r} waits for the one before it", Note)


def _name_stages(table: Table) -> None:
    """Where the ids repeat, they are the tasks' or the stages', and a subtask is called 'J7/2'."""
    columns, is_named = table.columns, "id" in table.columns and _are_ids(table.texts("id"))
    if is_named and "stage" in columns and "task" not in columns:
        table.set_aside(columns["stage"], "has no effect, since no job has several rows")
    if is_named:
        return
    if "stage" in columns and "task" not in columns and "id" in columns:
        columns["task"] = columns.pop("id")._replace(field="task")
    elif "stage" not in columns and {"id", "task"} <= columns.keys() and _are_ids(_pairs(table, "id")):
        columns["stage"] = columns.pop("id")._replace(field="stage", variant="part")
    if {"task", "stage"} <= columns.keys():
        table.derive("id", f"{columns['task'].text}/{columns['stage'].text}", _pairs(table, "stage"))
    elif "id" in columns and all(table.texts("id")) and not columns["id"].is_answered:
        meanings = ("task", "the task that the row is a part of"), *AS_TEXT
        table.ask_column("id", "names several rows alike", *meanings, is_clear=False)
    if "stage" in columns and "task" not in columns:
        table.set_aside(columns["stage"], "needs a column that names the task")


def _pairs(table: Table, field: str) -> list[str]:
    pairs = zip(table.texts("task"), table.texts(field), strict=True)
    return ["/".join(filter(None, pair)) for pair in pairs]


def _are_ids(keys: Sequence[object]) -> bool:
    return all(keys) and len(set(keys)) == len(keys)


def _listed(ids: list[str]) -> str:
    return json.dumps(ids, ensure_ascii=False) if ids else ""
