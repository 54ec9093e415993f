"""Instances and outcomes as JSON documents. Nothing here touches a file."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import MISSING, fields, replace
from functools import cache
from typing import Any

from mscta_opt.errors import InputError, quote, suggestion
from mscta_opt.formats.syntax.versions import check_format
from mscta_opt.problem.entities import Break, Lag, Subtask, Task, Worker
from mscta_opt.problem.instance import TABLES, TIMES, Instance
from mscta_opt.problem.result import AnyOutcome, Outcome
from mscta_opt.problem.rows import require_room_for_copies

# Version 2 tells the crew's notes from private ones. An instance that version 1 can hold is written in that.
FIRST_FORMAT, INSTANCE_FORMAT = "mscta-instance/1", "mscta-instance/2"
CREW_TITLES = ("customer", "address", "description")  # of the notes that version 1 shows to the crew
_UNSTATED = (("prices", None), ("moved", None), ("warnings", ()), ("unread", ()))  # left out of an outcome
_RECORDS, _SCALARS = (Instance, Worker, Task, Subtask, Lag, Break), (str, float)

Document = dict[str, Any]


def parse_instance(document: Any) -> Instance:
    is_first = isinstance(document, dict) and document.get("format") == FIRST_FORMAT
    values = _fields(
        Instance, body_of(document, FIRST_FORMAT if is_first else INSTANCE_FORMAT), "the instance"
    )
    if _has_no_prices(values["tasks"]):
        values.setdefault("aim", "priority")
        values["tasks"] = [
            task | {"subtasks": [t | {"budget": 0} for t in task["subtasks"]]} for task in values["tasks"]
        ]
    values["workers"] = [Worker(**worker) for worker in _items(Worker, values["workers"], "workers")]
    values["tasks"] = [_parse_task(task) for task in _items(Task, values["tasks"], "tasks")]
    if is_first and any(subtask.notes for task in values["tasks"] for subtask in task.subtasks):
        values["tasks"] = [
            replace(task, subtasks=tuple(map(_migrated, task.subtasks))) for task in values["tasks"]
        ]
    instance = Instance(**values)
    if instance.aim == "profit" and any(subtask.priority != 1 for subtask in instance.subtasks):
        warnings.warn("priority is not used, for the subtasks have budgets", stacklevel=2)
    return instance


def _migrated(subtask: Subtask) -> Subtask:
    """Version 1 called all text a note without asking who may see it, so most of it is private."""
    notes = subtask.notes or {}
    shown = {title: text for title, text in notes.items() if title.casefold() in CREW_TITLES}
    hidden = {title: text for title, text in notes.items() if title not in shown}
    return replace(subtask, notes=shown, private={**hidden, **(subtask.private or {})})


def _has_no_prices(tasks: Any) -> bool:
    """And some priority, or a file that merely lacks its budgets would pass."""
    try:
        subtasks = [subtask for task in tasks for subtask in task["subtasks"]]
        return all(t.get("budget") is None for t in subtasks) and any("priority" in t for t in subtasks)
    except (TypeError, KeyError, AttributeError):
        return False


def parse_outcome(cls: type[AnyOutcome], document: Any) -> AnyOutcome:
    kind: type = cls
    body, known, name = body_of(document, cls.format), _defaults(kind), cls.__name__.lower()
    for key in body.keys() - known:  # other programs may add keys, and none can change the plan
        warnings.warn(f"the {name}'s field {key!r} is not checked{suggestion(key, known)}", stacklevel=2)
    return cls(**_fields(cls, {key: body[key] for key in body.keys() & known}, f"the {name}"))


def instance_document(instance: Instance) -> Document:
    require_room_for_copies(instance.distances, instance.between)
    document = _plain(instance)
    long = {
        key: document.pop(key)
        for key in ("workers", "tasks", "lags", "penalties", *TABLES, *TIMES.values())
        if key in document
    }
    titles = (title.casefold() for subtask in instance.subtasks for title in subtask.notes or ())
    fits_first = set(titles) <= set(CREW_TITLES) and not any(subtask.private for subtask in instance.subtasks)
    return {"format": FIRST_FORMAT if fits_first else INSTANCE_FORMAT, **document, **long}


def outcome_document(outcome: Outcome) -> Document:
    stated = {key: value for key, value in vars(outcome).items() if (key, value) not in _UNSTATED}
    return {"format": outcome.format, **stated}


def to_text(document: Document) -> str:
    """JSON with one worker, task or team on each line, which suits both eyes and diffs."""

    def dump(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def spread(value: Any) -> str:
        if value and isinstance(value, list):
            return "[\n  " + ",\n  ".join(map(dump, value)) + "]"
        if value and isinstance(value, dict):
            return "{\n  " + ",\n  ".join(f"{dump(key)}: {dump(item)}" for key, item in value.items()) + "}"
        return dump(value)

    return "{" + ",\n ".join(f"{dump(key)}: {spread(value)}" for key, value in document.items()) + "}\n"


def body_of(document: Any, expected: str) -> Document:
    """The document without its `format`, which must be the expected one."""
    if not isinstance(document, dict):
        raise InputError(f"expected a JSON object with format {expected!r}, not {quote(document)}")
    if "format" not in document:
        raise InputError(f"the field 'format' is missing; it should be {expected!r}")
    check_format(document["format"], expected)
    return {key: value for key, value in document.items() if key != "format"}


def _parse_task(values: Document) -> Task:
    subtasks = _items(Subtask, values["subtasks"], f"task {quote(values['id'])}: subtasks")
    values["subtasks"] = [Subtask(**subtask) for subtask in subtasks]
    return Task(**values)


def _items(cls: type, records: Any, name: str) -> list[Document]:
    if not isinstance(records, list):
        raise InputError(f"{name} must be a list, not {quote(records)}")
    items = []
    for position, record in enumerate(records):
        if not isinstance(record, dict):
            raise InputError(f"{name}[{position}] must be an object, not {quote(record)}")
        label = f"{cls.__name__.lower()} {quote(record['id'])}" if "id" in record else f"{name}[{position}]"
        items.append(_fields(cls, record, label))
    return items


def _fields(cls: type, record: Document, label: str) -> Document:
    """The constructor's arguments. An optional field that is null counts as absent."""
    defaults = _defaults(cls)
    for key in record:
        if key not in defaults:
            raise InputError(f"{label}: unknown field {quote(key)}{suggestion(key, defaults)}")
    for key, default in defaults.items():
        if default is MISSING and key not in record:
            raise InputError(f"{label}: the field {key!r} is missing")
    return {key: value for key, value in record.items() if value is not None or defaults[key] is MISSING}


@cache
def _defaults(cls: type) -> Document:
    return {f.name: f.default if f.default_factory is MISSING else f.default_factory() for f in fields(cls)}


def _plain(value: Any) -> Any:
    """JSON values, less the fields that hold their defaults."""
    if isinstance(value, _SCALARS):
        return value
    if isinstance(value, _RECORDS):
        cls: type = type(value)
        return {
            key.rstrip("_"): _plain(item)
            for key, default in _defaults(cls).items()
            if (item := getattr(value, key)) != default
        }
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value
