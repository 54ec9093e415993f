"""What each row is called: by a column of ids, by its task and its stage, or else by its number."""

import json
import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from mscta_opt.errors import Note, quote, warn
from mscta_opt.formats.notation.moments import is_moment
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.notation.ranges import ends_of
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.tables.findings import Choice, Doubt
from mscta_opt.formats.tables.headers import NOTE, Heading
from mscta_opt.formats.tables.table import Table, sample_of

ROW_NUMBER = "(row number)"  # as the key of an answer, it stands for a column that every table has
_OF_AN_ID = re.compile(r"(?i)(\b|_)(no|nr|number|ref|reference|code)\b|id\b|#|name")
_OF_SKILLS = re.compile(r"(?i)role|skill|trade|qualif")
_OF_A_STAGE = re.compile(r"(?i)stage|step|phase|seq|task|activity|part|item")


def identify(table: Table) -> None:
    """Give the table a column `id`."""
    if table.kind == "subtasks":
        _name_stages(table)
    if "id" in table.columns:
        return
    tasks = table.texts("task")
    if "task" in table.columns and _are_ids(tasks):
        table.derive("id", table.columns["task"].text, tasks)
        return
    is_numbered = bool(table.vocabulary.answer_for(ROW_NUMBER))
    if not is_numbered and (candidates := _candidates(table)):
        _assume(table, id=candidates[0])
        choices = [
            Choice(f"the column {quote(t)}", table.kind, {t: "id"}) for t in map(table.title_at, candidates)
        ]
        choices.append(Choice("none: name each row by its number", table.kind, {ROW_NUMBER: "id"}))
        _doubt(table, "id", "is taken for the id", choices)
    elif is_numbered or table.kind != "subtasks" or not _guess_stages(table):
        table.derive("id", ROW_NUMBER, [f"row {line.number}" for line in table.lines])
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
        meanings = [(own, [id for name in own for id in meant(task, name)]) for task, own in lists]
        cells = zip(table.cells(field), meanings, strict=True)
        table.rewrite(field, [cell if names == own else _listed(own) for cell, (names, own) in cells])
    stage = table.columns.get("stage")
    if stage is None or stage.variant or table.columns.keys() & {"depends_on", "start", "appointment"}:
        return
    numbers = [min(parse_quantity(text).values.values(), default=None) for text in stages]
    before: list[list[str]] = [[] for _ in ids]
    for own in members.values():
        number = (lambda at: at) if any(numbers[at] is None for at in own) else (lambda at: numbers[at] or 0)
        for earlier, later in pairwise(list(same) for _, same in groupby(sorted(own, key=number), number)):
            for position in later:
                before[position] = [ids[at] for at in earlier]
    if any(before):
        table.derive("depends_on", stage.text, list(map(_listed, before)))
        warn(f"{table.name}: within a task, each {stage.text!r} waits for the one before it", Note)


def _name_stages(table: Table) -> None:
    """Where the ids repeat, they are the tasks' or the stages', and a subtask is called 'J7/2'."""
    columns, is_named = table.columns, "id" in table.columns and _are_ids(table.texts("id"))
    if is_named and "stage" in columns and not (columns["stage"].is_answered and "task" in columns):
        del columns["stage"]
    if is_named:
        return
    if "stage" in columns and "task" not in columns and "id" in columns:
        columns["task"] = columns.pop("id")._replace(field="task")
    elif "stage" not in columns and {"id", "task"} <= columns.keys() and _are_ids(_pairs(table, "id")):
        columns["stage"] = columns.pop("id")._replace(field="stage", variant="part")
    if {"task", "stage"} <= columns.keys():
        table.derive("id", f"{columns['task'].text}/{columns['stage'].text}", _pairs(table, "stage"))
    elif "id" in columns and all(table.texts("id")) and not columns["id"].is_answered:
        table.doubt(
            "id",
            "names several rows alike",
            ("task", "the task that the row is a part of"),
            (NOTE, "text, such as a customer who has several visits"),
        )


def _guess_stages(table: Table) -> bool:
    """A task's rows stand together, and another column tells them apart."""
    positions = [own.position for own in (table.columns.get("task"),) if own] + table.unused()
    positions = [at for at in positions if not _OF_SKILLS.search(table.title_at(at))]
    texts = {at: own for at in positions if all(own := table.texts_at(at)) and _could_name(own)}
    tasks = [at for at, own in texts.items() if len(list(groupby(own))) == len(set(own)) < len(own)]
    if "task" in table.columns and table.columns["task"].is_answered:
        tasks = positions[:1]
    for task in tasks:
        stages = [at for at in texts if _are_ids(list(zip(table.texts_at(task), texts[at], strict=True)))]
        stages = [at for at in stages if _has_letters(texts[at]) or _OF_A_STAGE.search(table.title_at(at))]
        if stages:
            stage = max(stages, key=lambda at: bool(_OF_A_STAGE.search(table.title_at(at))))
            _assume(table, task=task, stage=stage)
            is_ordered = bool(_OF_A_STAGE.search(table.title_at(stage)))
            table.columns["stage"] = table.columns["stage"]._replace(variant="part" * (not is_ordered))
            _name_stages(table)
            first, then = table.title_at(task), table.title_at(stage)
            meanings = {"stage": "its stages, in order", "part": "its parts, in any order"}
            choices = [
                Choice(f"a task, and {quote(then)} names {label}", table.kind, {first: "task", then: meaning})
                for meaning, label in meanings.items()
            ][:: 1 if is_ordered else -1]
            choices.append(Choice("no task: name each row by its number", table.kind, {ROW_NUMBER: "id"}))
            _doubt(table, "task", f"is taken for the task, and {quote(then)} for its stages", choices)
            return True
    return False


def _candidates(table: Table) -> list[int]:
    """In a rota, a person has a row for each date."""
    found = []
    for position in table.unused():
        texts, is_titled = table.texts_at(position), bool(_OF_AN_ID.search(table.title_at(position)))
        keys = list(zip(texts, table.texts("date"), strict=True)) if table.kind == "workers" else texts
        is_text = _has_letters(texts)
        may_repeat = table.kind not in ("workers", "subtasks")
        if _OF_SKILLS.search(table.title_at(position)):
            continue
        if all(texts) and (may_repeat or _are_ids(keys)) and _could_name(texts) and (is_text or is_titled):
            found.append((not is_titled, position))
    return [position for _, position in sorted(found)]


def _has_letters(texts: list[str]) -> bool:
    return any(re.search(r"[^\W\d_]", text) for text in texts)


def _could_name(texts: list[str]) -> bool:
    return not any(is_moment(text) or ends_of(text) for text in texts[:20] if ":" in text)


def _assume(table: Table, **positions: int) -> None:
    table.findings.has_guesses = True
    for field, position in positions.items():
        table.columns[field] = Heading(position, table.title_at(position), field, rank=0)


def _doubt(table: Table, field: str, reason: str, choices: list[Choice]) -> None:
    title = table.columns[field].text
    table.findings.doubt(Doubt(table.kind, title, reason, choices, sample_of(table.cells(field))))


def _pairs(table: Table, field: str) -> list[str]:
    pairs = zip(table.texts("task"), table.texts(field), strict=True)
    return ["/".join(filter(None, pair)) for pair in pairs]


def _are_ids(keys: Sequence[object]) -> bool:
    return all(keys) and len(set(keys)) == len(keys)


def _listed(ids: list[str]) -> str:
    return json.dumps(ids, ensure_ascii=False) if ids else ""
