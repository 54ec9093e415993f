"""`study`: runs what a study file asks for and its rows do not hold yet."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import filelock

from mscta_opt.errors import InputError, within
from mscta_opt.formats.storage import EXAMPLES, located
from mscta_opt.formats.syntax.files import PathLike, read_text
from mscta_opt.heuristics.own.custom import name_of
from mscta_opt.problem import fields
from mscta_opt.research.studies.cluster import run_on_cluster
from mscta_opt.research.studies.design import parse_design
from mscta_opt.research.studies.local import run_locally
from mscta_opt.research.studies.planning import Planner
from mscta_opt.research.studies.row_store import RowStore
from mscta_opt.research.studies.rows import COLUMNS, Row
from mscta_opt.research.studies.runs import HINDSIGHT
from mscta_opt.runtime.cores import available_cores

if TYPE_CHECKING:
    import pandas

    from mscta_opt.variants.function import Variant

Function = Callable[..., object]  # a method, a measure, a variant or a generator

# A function may have the name of any other built-in method, and then takes its place. Scripts already did.
TAKEN = ("exact", "fast", "greedy", "game", "mssc", "team-greedy", HINDSIGHT)


@dataclass(frozen=True)
class Study:
    """The rows of a study, once all of its runs are done.

    Attributes:
        rows: A `Row` for each run, including those that the file held already.
        ran: The number of runs that were needed this time.
    """

    rows: tuple[Row, ...]
    ran: int

    def to_dataframe(self) -> "pandas.DataFrame":
        """Give the rows as a table.

        Returns:
            A pandas `DataFrame` with a row for each run, a column for each field of `Row`, and the columns
            `repeat`, `variant` and `broken`. The last is true where a plan breaks the variant.
        """
        import pandas

        lines = [(*astuple(row), row.repeat, row.variant, bool(row.broken)) for row in self.rows]
        return pandas.DataFrame(lines, columns=[*COLUMNS, "repeat", "variant", "broken"])


def study(
    path: PathLike,
    output: PathLike,
    *,
    methods: Iterable[Function] | Mapping[str, Function] = (),
    variant: "Variant | None" = None,
    data: PathLike | None = None,
    quick: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    on_row: Callable[[Row, int], None] | None = None,
) -> Study:
    """Run the experiments that a TOML file describes, and keep one CSV row for each run.

    Each row is on disk as soon as its run ends, so a study that is stopped goes on from there when you call
    this again. A run that raises, crashes or hangs does not stop the study, and its row says what happened.
    `report` turns the rows into figures and tables.

    Args:
        path: The study file, or `'example:paper'` for the bundled study of the paper's Figs. 2 to 10.
        output: The file for the rows, named `.csv`. Rows in it that are out of date, because the instance,
            the options or the code have changed, move to `NAME.old.csv`.
        methods: Functions of your own that are in no module, such as a notebook's. Give a list, or a mapping
            from names to functions. The study file can use their names, for a method, a measure, a `variant`
            or a `family`. Those that it does not name join every experiment as methods. By default there are
            none.
        variant: A function that edits the model, or its name as `'MODULE:FUNCTION'`, as for `solve`. It holds
            for each experiment that names no variant of its own. Defaults to `None`, which leaves that to the
            study file.
        data: The folder from which the relative paths in the study file start. Defaults to `None`, which
            means the study file's own folder, or the working directory for the bundled study.
        quick: Whether to run only the first seed, with no repeats and a time limit of at most one second, as
            a trial. Defaults to `False`.
        jobs: The number of runs at a time on this machine. Defaults to `None`, which means one for each core.
        scheduler: The address of a Dask scheduler, such as `'tcp://HOST:8786'`, to run on its cluster. This
            needs the extra `dask`, and does not go with `jobs`. Defaults to `None`, which runs on this
            machine.
        retry: Whether to repeat the runs that failed before. Defaults to `False`.
        on_row: A function that is called with each new `Row`, and the number of runs that are still to do.
            Defaults to `None`.

    Returns:
        A `Study`, with all the `rows` and the number of runs that `ran` this time.

    Raises:
        InputError: The study file or an argument is not acceptable, the output cannot be written, or another
            study is writing to it.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import study
        >>> _ = Path("tiny.toml").write_text('''
        ... methods = ["greedy"]
        ... [[experiment]]
        ... files = ["example:weddings"]
        ... ''')
        >>> [(row.method, round(row.profit, 2)) for row in study("tiny.toml", "tiny.csv", jobs=1).rows]
        [('greedy', 43.47), ('optimum', 73.44)]
        >>> study("tiny.toml", "tiny.csv").ran
        0
    """
    if Path(output).suffix.lower() != ".csv":
        raise InputError(f"{output}: the rows are CSV; name the file .csv")
    if jobs is not None and scheduler is not None:
        raise InputError("jobs is for this machine; on a cluster, the workers' threads decide")
    jobs = available_cores() if jobs is None else fields.convert(jobs, fields.PositiveCount, "jobs")
    if data is not None and not Path(data).is_dir():
        raise InputError(f"{data}: is not a folder")
    with within(path):
        file = Path(located(path, ".toml"))
        folder = Path() if file.parent == EXAMPLES else file.parent
        design = parse_design(read_text(file))
        design.name = design.name or file.stem
        functions = _by_name(methods)
        if variant is not None:
            if design.variant is not None:
                raise InputError("it names a variant for the whole study, so no other can be given")
            design.variant = (
                name_of(variant) if callable(variant) else fields.convert(variant, fields.Id, "variant")
            )
            functions |= {design.variant: variant} if callable(variant) else {}
        entries = Planner(design, folder, Path(data or folder), quick, functions).entries()

    with _alone_with(Path(output)):
        store = RowStore(Path(output), entries, retry)
        if store.set_aside:
            warnings.warn(
                f"{store.set_aside} rows are out of date, and moved to {store.aside_path}", stacklevel=2
            )
        if runs := store.missing:
            with closing(
                run_on_cluster(runs, scheduler) if scheduler else run_locally(runs, jobs)
            ) as outcomes:
                for done, outcome in enumerate(outcomes, 1):
                    row = store.add(outcome)
                    if on_row:
                        on_row(row, len(runs) - done)
            store.rewrite()
    return Study(tuple(store.rows), len(runs))


def _by_name(methods: Iterable[Function] | Mapping[str, Function]) -> dict[str, Function]:
    if isinstance(methods, Mapping):
        named = list(methods.items())
    else:
        named = [(getattr(function, "__name__", type(function).__name__), function) for function in methods]
    for name, _ in named:
        if name in TAKEN or [other for other, _ in named].count(name) > 1:
            raise InputError(f"the name {name!r} is taken; give methods as a mapping from names of your own")
    return dict(named)


@contextmanager
def _alone_with(output: Path) -> Iterator[None]:
    """The system drops this lock when its holder dies."""
    if not output.parent.is_dir():
        raise InputError(f"{output}: the folder {str(output.parent)!r} does not exist")
    try:
        lock = filelock.FileLock(output.with_name(f".{output.name}.lock")).acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"{output}: another study is writing to it") from None
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None
    with lock:
        yield
