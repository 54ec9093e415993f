"""The command line of a benchmark whose result is a table, with pictures beside it."""

import sys
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from mscta_opt.pictures import style


def measure_and_draw(measure: Callable[[Path], None], draw: Callable[[Path], dict[str, Figure]]) -> None:
    """A table that exists is only drawn again."""
    if not (table := Path(sys.argv[1])).exists():
        measure(table)
    with style.styled():
        for name, figure in draw(table).items():
            table.with_name(f"{name}.svg").write_bytes(style.picture(figure, ".svg"))
