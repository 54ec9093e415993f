"""`export`: the model as an LP or MPS file, and a table that maps its names back to the ids."""

import re
import tempfile
from pathlib import Path

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import PathLike, write_text
from mscta_opt.formats.tables.saving import write_sheets
from mscta_opt.problem.instance import Instance
from mscta_opt.teaching.milp.formulation import Formulation, formulate, in_pulp, safe_names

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
    names = safe_names(model)
    with within(path):
        write_text(path, COMMENTS[suffix] + _text(model, suffix))
    header = ["name", "kind", "worker", "subtask", "skill_or_prerequisite", "format"]
    rows = ([safe, *name, NAMES_FORMAT] for name, safe in names.items())
    return write_sheets({"names": [header, *rows]}, [names_path(path)])[0]


def names_path(path: PathLike) -> Path:
    return Path(path).with_suffix(".names.csv")


def _text(model: Formulation, suffix: str) -> str:
    problem = in_pulp(model, negated=suffix == ".mps").problem
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model")
        (problem.writeLP if suffix == ".lp" else problem.writeMPS)(str(draft))
        return re.sub(r"(?m)^NAME .*", "NAME          mscta FREE", draft.read_text(), count=1)
