"""`reduce`: classic problems as instances of ours. The course's third lesson has the proofs."""

from collections.abc import Callable

from mscta_opt.analysis.reductions.assignment import Assignment
from mscta_opt.analysis.reductions.clique import Clique
from mscta_opt.analysis.reductions.reduction import Reduction
from mscta_opt.analysis.reductions.set_cover import SetCover
from mscta_opt.analysis.reductions.set_packing import SetPacking
from mscta_opt.errors import InputError, quote, suggestion, within
from mscta_opt.formats.files import PathLike, read_text

KINDS: dict[str, Callable[[str], Reduction]] = {
    kind.kind: kind for kind in (SetPacking, SetCover, Assignment, Clique)
}


def reduce(kind: str, path: PathLike) -> Reduction:
    """Read a 'set-packing', 'set-cover', 'assignment' or 'clique' problem, and build its instance."""
    if kind not in KINDS:
        raise InputError(
            f"unknown kind {quote(kind)}{suggestion(str(kind), KINDS)}; choose {', '.join(KINDS)}"
        )
    with within(path):
        return KINDS[kind](read_text(path))
