"""A simulation as a JSON document, and the file that stores it."""

from typing import Any

import msgspec

from mscta_opt.errors import InputError, within
from mscta_opt.formats.documents import (
    Document,
    body_of,
)
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.online.timeline import Simulation


def read_simulation(path: PathLike) -> Simulation:
    """Read a simulation from the JSON file that `write` or `mscta simulate` made.

    Args:
        path: The file, which may be compressed with gzip.

    Returns:
        The `Simulation`, as it was stored. Its claims are not tested until you give it to `replay`.

    Raises:
        InputError: The file cannot be read, holds no simulation, or has a newer version of the format.

    Example:
        >>> from mscta_opt import read, read_simulation, simulate, write
        >>> write(simulate(read("example:stranded"), "game"), "run.json")
        >>> read_simulation("run.json").profit
        4.0
    """
    with within(path):
        return parse_simulation(parse_json(read_unpacked(path)))


def parse_simulation(document: Any) -> Simulation:
    try:
        return msgspec.convert(body_of(document, Simulation.format), Simulation)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise InputError(f"not a simulation: {error}") from None


def simulation_document(simulation: Simulation) -> Document:
    document = msgspec.to_builtins(simulation)
    return {"format": simulation.format, **document, "batches": list(document["batches"])}
