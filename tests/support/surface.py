"""Lists what the manual documents of the Python names, the options and the JSON, a line each.

Run as a program, it prints the list. It needs only the package, and writes files into the current folder.
"""

import inspect
import json
import sys
from functools import cached_property
from pathlib import Path
from typing import get_args

from click.testing import CliRunner

import mscta_opt
from mscta_opt.cli import inputs, main

FILES = {
    "goma.txt": "1 1 20 2\n0 w 0 0 1 1 300 0.5\n10 t 0 1 300 8\n",
    "class/ann.json": '{"format": "mscta-answers/1", "student": "Ann", "answers": {"drop-a-row": ""}}',
    "costs.txt": "2\n1 2\n4 3\n",
    "study.toml": 'format = "mscta-study/1"\nseeds = 1\n[[experiment]]\nfiles = ["example:weddings"]\n',
}
# One use of each command.
LINES = [
    "template -o crews.xlsx --json",
    "columns crews.xlsx --json",
    "convert crews.xlsx -o shelf/crews.json --json",
    "solve crews.xlsx --certificate --proof shelf/crews.proof.json -o shelf/crews.result.json -o plan.geojson"
    " --json",
    "check crews.xlsx shelf/crews.result.json --proof shelf/crews.proof.json --json",
    "checker --json",
    "library shelf --json",
    "schedule crews.xlsx -o day.html --json",
    "compare example:weddings --json",
    "explain example:crews --without dee --json",
    "plot example:weddings",
    "export example:weddings -o model.lp --json",
    "course lessons --json",
    "mark class --json",
    "model example:triangle",
    "trace example:weddings",
    "reduce assignment costs.txt --solve --json",
    "audit example:stranded --json",
    "hunt --tries 50 --json",
    "simulate example:weddings --serve-once --hindsight --json",
    "study study.toml -o rows.csv --jobs 1 --json",
    "report rows.csv --json",
    "generate --workers 5 --subtasks 4 -o batch.json --json",
    "import goma goma.txt -o goma.json --json",
]
KEYED_BY_DATA = {
    "assignment",
    "prices",
    "verdicts",
    "starts",
    "unfinished",
    "methods",
    "claims",
    "readings",
    "routes",
    "left_out",
    "breaks",
    "notes",
    "stops",
}
NOT_FIXED = {"witness", "figures", "instance", "worst_play", "best_play"}
UNDOCUMENTED_KEYS = {"skipped", "statuses", "ran", "faults", "unconfirmed"}


def parameters(name, function):
    yield f"{name}()"
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        place = position if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.name.lower()
        default = "" if p.default is p.empty else f" = {p.default!r}"
        if p.name not in ("self", "cls"):
            yield f"{name}({p.name}{default}) {place}"


def types_within(hint):
    if isinstance(hint, type) and hint.__module__.startswith("mscta_opt"):
        yield hint
    for inner in get_args(hint):
        yield from types_within(inner)


def python_names():
    """With the attributes of everything that they return, however deep."""
    hints, seen = [], set()
    for name in mscta_opt.__all__:
        item = getattr(mscta_opt, name)
        if isinstance(item, type) and issubclass(item, Exception):
            yield f"{name} is a {item.__base__.__name__}"
        else:
            yield from parameters(name, item)
            hints.append(item if isinstance(item, type) else inspect.signature(item).return_annotation)
    while unseen := {kind for hint in hints for kind in types_within(hint)} - seen:
        seen |= unseen
        for kind in unseen:
            members = {}
            for base in reversed([base for base in kind.__mro__ if any(types_within(base))]):
                members |= {**vars(base), **inspect.get_annotations(base)}
            members = {name: getattr(member, "__func__", member) for name, member in members.items()}
            for name, member in members.items():
                if name.startswith("_"):
                    continue
                if inspect.isfunction(member):
                    yield from parameters(f"{kind.__name__}.{name}", member)
                    hints.append(inspect.signature(member).return_annotation)
                else:
                    yield f"{kind.__name__}.{name}"
                    hints.append(None if isinstance(member, property | cached_property) else member)


def flags():
    """Those that say how to read INPUT are listed once."""
    for name, command in main.commands.items():
        if isinstance(command, inputs.InputCommand):
            assert set(inputs._OPTIONS) <= set(command.params)
        for param in command.params:
            owner = "INPUT" if param in inputs._OPTIONS else name
            choices = getattr(param.type, "choices", [""])
            spellings = (
                param.opts + param.secondary_opts if param.param_type_name == "option" else [param.metavar]
            )
            for spelling in spellings:
                yield from (f"mscta {owner} {spelling or param.name.upper()} {c}".strip() for c in choices)


def keys(path, value):
    """The keys of a document that has a format are listed once, under that format."""
    if isinstance(value, list):
        for item in value:
            yield from keys(f"{path}[]", item)
    elif isinstance(value, dict) and (last := path.rpartition(".")[2]) not in NOT_FIXED:
        if "format" in value:
            yield f"{path.strip()} is {value['format']}"
            path = f"json {value['format']} "
        for key in value.keys() - UNDOCUMENTED_KEYS:
            yield (name := f"{path}.{'*' if last in KEYED_BY_DATA else key}")
            yield from keys(name, value[key])


def json_keys():
    assert {line.split()[0] for line in LINES} == set(main.commands)
    Path("shelf").mkdir()
    Path("class").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    for line in LINES:
        done = CliRunner().invoke(main, line, catch_exceptions=False)
        assert done.exit_code == 0, (line, done.output)
        if "--json" in line:
            yield from keys(f"json {line.split()[0]} ", json.loads(done.stdout))


if __name__ == "__main__":
    print(mscta_opt.__file__, file=sys.stderr)
    print("\n".join(sorted({*python_names(), *flags(), *json_keys()})))
