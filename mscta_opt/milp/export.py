"""`export`: the model as an LP or MPS file, and a table that maps its names back to the ids."""

import re
import tempfile
from pathlib import Path

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import PathLike, encoded, write_together, writing
from mscta_opt.formats.tables.saving import table_bytes
from mscta_opt.milp.formulation import Formulation, formulate, in_pulp, safe_names
from mscta_opt.problem.instance import Instance

NAMES_FORMAT = "mscta-names/1"
# Many readers of MPS ignore a request to maximise, so that file minimises.
COMMENTS = {
    ".lp": "\\ mscta: the objective is the profit.\n",
    ".mps": "* mscta: free-format MPS. The objective is negated: its minimum is minus the greatest profit.\n",
}


def export(instance: Instance, path: PathLike) -> Path:
    """Write the mixed-integer model of one batch to a file, for any other solver.

    The model is that of `formulate`. Its variables and rows get plain names such as `x1`, because an id could
    hold characters that a solver misreads. A table beside the file maps those names back to your ids.

    Args:
        instance: The workers and tasks of the batch.
        path: The file to write. A name that ends in `.lp` gives the LP format, which maximises the profit.
            One that ends in `.mps` gives free-format MPS, which minimises the negated profit, because many
            solvers ignore a request to maximise there.

    Returns:
        The path of the table of names, which is `NAME.names.csv`.

    Raises:
        InputError: The suffix is neither of these, one batch cannot honour a field of the instance, or a file
            cannot be written.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import export, read
        >>> export(read("example:stranded"), "model.lp").name
        'model.names.csv'
        >>> "profit: 10 y1 + 4 y2" in Path("model.lp").read_text()
        True
    """
    suffix = Path(path).suffix.lower()
    if suffix not in COMMENTS:
        raise InputError(f"{path}: name the model .lp or .mps")
    model = formulate(instance)
    names = safe_names(model)
    with within(path), writing(", in the folder for temporary files"):  # PuLP writes only to a file
        text = COMMENTS[suffix] + _text(model, suffix)
    header = ["name", "kind", "worker", "subtask", "skill_or_prerequisite", "format"]
    rows = ([safe, *name, NAMES_FORMAT] for name, safe in names.items())
    table = names_path(path)
    write_together({Path(path): encoded(text), table: table_bytes([header, *rows], table)})
    return table


def names_path(path: PathLike) -> Path:
    return Path(path).with_suffix(".names.csv")


def _text(model: Formulation, suffix: str) -> str:
    problem = in_pulp(model, negated=suffix == ".mps").problem
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model")
        (problem.writeLP if suffix == ".lp" else problem.writeMPS)(str(draft))
        return re.sub(r"(?m)^NAME .*", "NAME          mscta FREE", draft.read_text(), count=1)
