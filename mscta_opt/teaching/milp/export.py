"""`export`: the model as an LP or MPS file, and a table that maps its names back to the ids."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import PathLike, write_text
from mscta_opt.formats.tables.sources import write_sheets
from mscta_opt.problem.instance import Instance
from mscta_opt.teaching.milp.formulation import Formulation, Name, formulate

NAMES_FORMAT = "mscta-names/1"
# Many readers of MPS ignore a request to maximise, so that file minimises.
COMMENTS = {
    ".lp": "\\ mscta: the objective is the profit.\n",
    ".mps": "* mscta: free-format MPS. The objective is negated: its minimum is minus the greatest profit.\n",
}


def export(instance: Instance, path: PathLike) -> Path:
    """Write FILE.lp or FILE.mps, and beside it FILE.names.csv, whose path is returned."""
    suffix = Path(path).suffix.lower()
    if suffix not in COMMENTS:
        raise InputError(f"{path}: name the model .lp or .mps")
    model = formulate(instance)
    names = _numbered([*model.variables, *(row.name for row in model.rows)])
    with within(path):
        write_text(path, COMMENTS[suffix] + _text(model, names, suffix))
    header = ["name", "kind", "worker", "subtask", "skill_or_prerequisite", "format"]
    rows = ([safe, *name, NAMES_FORMAT] for name, safe in names.items())
    return write_sheets({"names": [header, *rows]}, [names_path(path)])[0]


def names_path(path: PathLike) -> Path:
    return Path(path).with_suffix(".names.csv")


def _numbered(names: Iterable[Name]) -> dict[Name, str]:
    """No id enters the model's file, where it could be taken for a keyword, a number or a new line."""
    counts: Counter[str] = Counter()
    safe = {}
    for name in names:
        counts[name.kind] += 1
        safe[name] = f"{name.kind}{counts[name.kind]}"
    return safe


def _text(model: Formulation, names: dict[Name, str], suffix: str) -> str:
    import pulp

    sign = 1 if suffix == ".lp" else -1
    problem = pulp.LpProblem("mscta", pulp.LpMaximize if sign > 0 else pulp.LpMinimize)
    columns = [problem.add_variable(names[name], 0, 1, pulp.LpInteger) for name in model.variables]
    objective = pulp.lpSum(
        sign * value * column for column, value in zip(columns, model.objective, strict=True)
    )
    problem += objective, "profit" if sign > 0 else "negated_profit"
    for name, terms, at_most in model.rows:
        total = pulp.lpSum(factor * columns[at] for at, factor in terms)
        problem += total <= at_most, names[name]
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model")
        (problem.writeLP if sign > 0 else problem.writeMPS)(str(draft))
        return re.sub(r"(?m)^NAME .*", "NAME          mscta FREE", draft.read_text(), count=1)
