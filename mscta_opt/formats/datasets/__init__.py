"""Public data sets as instances."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.datasets.goma import import_goma
from mscta_opt.formats.datasets.meetup import import_meetup
from mscta_opt.formats.datasets.rows import Imported
from mscta_opt.formats.datasets.taxi import import_taxi
from mscta_opt.formats.datasets.tobm import import_tobm
from mscta_opt.formats.syntax.files import PathLike

IMPORTERS: dict[str, Callable[..., Imported]] = {
    "meetup": import_meetup,
    "goma": import_goma,
    "tobm": import_tobm,
    "taxi": import_taxi,
}


def import_data(kind: str, source: PathLike, **options: Any) -> Imported:
    """Turn a public data set, which you have fetched yourself, into an instance.

    Args:
        kind: Which data set it is.

            - `'meetup'` takes Meetup groups as workers and their events as subtasks, by the paper's recipe.
            - `'goma'` takes the gMission or EverySender data of Tong and others (2016). A task's payoff
              becomes its budget.
            - `'tobm'` takes the day of taxis and calls of Li and others (2020). Each call earns 1.
            - `'taxi'` makes the paper's taxi experiment from a sample of that same file.
        source: For `'meetup'`, a folder with `groups.csv`, `events.csv` and `topics.csv`. For the others, the
            text file as its authors publish it.
        **options: The settings of that kind. `'meetup'` and `'taxi'` take all but `offline`, and map the
            places onto the unit square.

            - `cost_per_distance` is the money that one unit of distance costs, for any kind. It defaults to
              10 for `'meetup'` and `'taxi'`, and to 0 for the others.
            - `offline`, for `'goma'` only, gives the authors' offline problem as a table of distances, in
              place of the time line. It defaults to `False`.
            - `workers` and `subtasks` are the numbers to draw. They default to 1000 each for `'meetup'`, and
              to 7000 and 8000 for `'taxi'`.
            - `stages` is the number of subtasks that are chained into one task. It defaults to 10.
            - `skills` is the number of skills, which are the commonest topics for `'meetup'` and random for
              `'taxi'`. It defaults to 70.
            - `max_distance` is the longest trip of a worker. It defaults to 0.2.
            - `budget` is the `(low, high)` range from which budgets are drawn. It defaults to `(11, 15)`.
            - `arrival` is the range of the times of arrival. It defaults to `(0, 0)`.
            - `seed` seeds the draws. It defaults to 0.

    Returns:
        An `Imported`, with the `instance` and a count of the rows that were `skipped`.

    Raises:
        InputError: The kind or an option is unknown, the source cannot be read or has a malformed row, or it
            has fewer usable rows than were asked for.

    Example:
        A file with one call and one taxi:

        >>> from pathlib import Path
        >>> from mscta_opt import import_data
        >>> _ = Path("day.txt").write_text("1 1\\n0 w 0 0 300 2\\n10 t 0 1 300\\n")
        >>> imported = import_data("tobm", "day.txt")
        >>> imported.instance.distance("w1", "t1.1"), imported.skipped
        (1.0, {})
    """
    check_options(kind, options)
    with within(source):
        return IMPORTERS[kind](source, **options)


def check_options(kind: str, options: Iterable[str]) -> None:
    if kind not in IMPORTERS:
        raise InputError(f"unknown kind of data {quote(kind)}; choose from {', '.join(IMPORTERS)}")
    accepted = list(inspect.signature(IMPORTERS[kind]).parameters)[1:]
    for name in options:
        if name not in accepted:
            raise InputError(f"{kind} has no option {name!r}; it has {', '.join(accepted)}")
