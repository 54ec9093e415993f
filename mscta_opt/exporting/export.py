"""`export`: the model as an LP or MPS file, and a table that maps its names back to the ids."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from mscta_opt.errors import InputError
from mscta_opt.exporting.model_files import BINARY, NamedProgram, Range, lp_text, mps_text
from mscta_opt.formats.syntax.files import PathLike, write_together
from mscta_opt.formats.tables.saving import table_bytes
from mscta_opt.milp.formulation import Constraint, Name, SafeNames, named_model
from mscta_opt.problem.instance import Instance

if TYPE_CHECKING:
    from mscta_opt.variants.function import Variant

NAMES_FORMAT = "mscta-names/1"
WRITERS = {".lp": lp_text, ".mps": mps_text}


def export(instance: Instance, path: PathLike, *, variant: "Variant | None" = None) -> Path:
    """Write the mixed-integer model of one batch to a file, for any other solver.

    The model is that of `formulate`. Its variables and rows get plain names such as `x1`, because an id could
    hold characters that a solver misreads. A table beside the file maps those names back to your ids.

    Args:
        instance: The workers and tasks of the batch.
        path: The file to write. A name that ends in `.lp` gives the LP format, which maximises the profit.
            One that ends in `.mps` gives free-format MPS, which minimises the negated profit, because many
            solvers ignore a request to maximise there.
        variant: The variant whose edited model to write, as for `solve`. Defaults to `None`, which is the
            plain problem.

    Returns:
        The path of the table of names, which is `NAME.names.csv`.

    Raises:
        InputError: The suffix is neither of these, one batch cannot honour a field of the instance, a variant
            raises, or a file cannot be written.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import export, read
        >>> export(read("example:stranded"), "model.lp").name
        'model.names.csv'
        >>> "profit: 10 y1 + 4 y2" in Path("model.lp").read_text()
        True
    """
    suffix = Path(path).suffix.lower()
    if suffix not in WRITERS:
        raise InputError(f"{path}: name the model .lp or .mps")
    program, variables, rows = _plain(instance) if variant is None else _edited(instance, variant)
    names, table = SafeNames(), names_path(path)

    def fill_program_and_list_names() -> Iterator[list[str]]:
        yield ["name", "kind", "worker", "subtask", "skill_or_prerequisite", "format"]
        for name in variables:
            program.variables.append(safe := names.next_for(name))
            yield [safe, *name, NAMES_FORMAT]
        for name, terms, at_most in rows:
            program.add_row(safe := names.next_for(name), terms, at_most)
            yield [safe, *name, NAMES_FORMAT]

    listed, model = table_bytes(fill_program_and_list_names(), table), io.BytesIO()
    model.writelines(map(str.encode, WRITERS[suffix](program)))
    write_together({Path(path): model.getvalue(), table: listed})
    return table


def _plain(instance: Instance) -> tuple[NamedProgram, Iterator[Name], Iterator[Constraint]]:
    variables, objective, rows = named_model(instance)
    return NamedProgram(objective), variables, rows


def _edited(
    instance: Instance, variant: "Variant"
) -> tuple[NamedProgram, Iterator[Name], Iterator[Constraint]]:
    from mscta_opt.variants.model import edited_model
    from mscta_opt.variants.whole_model import whole_model

    model = whole_model(edited_model(instance, variant))
    program, stated = model.program, zip(model.rows(), model.program.rows(), strict=True)
    ranges = {at: Range(*column) for at, column in enumerate(program.columns()) if column != BINARY}
    rows = (Constraint(name, list(zip(*row[:2], strict=True)), row[2]) for name, row in stated)
    equations = set(program.exactly.nonzero()[0].tolist())
    return NamedProgram(program.objective, ranges, equations), model.variables(), rows


def names_path(path: PathLike) -> Path:
    return Path(path).with_suffix(".names.csv")
