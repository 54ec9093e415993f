"""`reduce`: classic problems as instances of ours. The course's third lesson has the proofs."""

from mscta_opt.errors import InputError, quote, suggestion, within
from mscta_opt.formats.classics import parse_graph, parse_set_system
from mscta_opt.formats.syntax.files import PathLike, read_text, read_unpacked
from mscta_opt.teaching.reductions.assignment import Assignment
from mscta_opt.teaching.reductions.clique import Clique
from mscta_opt.teaching.reductions.reduction import Reduction
from mscta_opt.teaching.reductions.set_cover import SetCover
from mscta_opt.teaching.reductions.set_packing import SetPacking

KINDS = [kind.kind for kind in (SetPacking, SetCover, Assignment, Clique)]


def reduce(kind: str, path: PathLike, *, layout: str | None = None) -> Reduction:
    """Read a 'set-packing', 'set-cover', 'assignment' or 'clique' problem, and build its instance.

    A file of sets has the `layout` 'rows', 'columns' or 'triples'. By default it is the one that fits.
    """
    if kind not in KINDS:
        raise InputError(
            f"unknown kind {quote(kind)}{suggestion(str(kind), KINDS)}; choose {', '.join(KINDS)}"
        )
    with within(path):
        if kind in (SetPacking.kind, SetCover.kind):
            sets = parse_set_system(read_text(path), layout)
            return SetCover(sets) if kind == SetCover.kind else SetPacking(sets)
        if layout is not None:
            raise InputError(f"a layout is for a file of sets, not for {kind}")
        return (
            Clique(parse_graph(read_unpacked(path))) if kind == Clique.kind else Assignment(read_text(path))
        )
