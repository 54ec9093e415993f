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
    """Turn a 'meetup' folder, or a 'goma', 'tobm' or 'taxi' file, into an instance. The manual has more."""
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
