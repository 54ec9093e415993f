"""`reduce`: classic problems as instances of ours. The course's third lesson has the proofs."""

from collections.abc import Callable

from mscta_opt.errors import InputError, quote, suggestion, within
from mscta_opt.formats.classics import (
    SetSystem,
    is_auction,
    parse_auction,
    parse_graph,
    parse_matrix,
    parse_set_system,
)
from mscta_opt.formats.syntax.files import PathLike, read_text, read_unpacked
from mscta_opt.teaching.reductions.assignment import Assignment
from mscta_opt.teaching.reductions.clique import Clique
from mscta_opt.teaching.reductions.reduction import Reduction
from mscta_opt.teaching.reductions.set_cover import SetCover
from mscta_opt.teaching.reductions.set_packing import Auction, SetPacking
from mscta_opt.teaching.reductions.set_partitioning import SetPartitioning

OF_SETS: dict[str, Callable[[SetSystem], Reduction]] = {
    kind.kind: kind for kind in (SetPacking, SetPartitioning, SetCover)
}
KINDS = [*OF_SETS, Assignment.kind, Clique.kind]


def reduce(kind: str, path: PathLike, *, layout: str | None = None) -> Reduction:
    """Read a classic optimisation problem, and build an instance that has the same optimal solutions.

    Such a reduction shows that task assignment is at least as hard as the classic problem. It also lets you
    try the solver on published files whose optima are known.

    Args:
        kind: Which problem the file holds.

            - `'set-packing'` chooses disjoint sets of the greatest total weight.
            - `'set-partitioning'` chooses sets of the least total weight that hold each element just once.
            - `'set-cover'` chooses sets of the least total weight that hold every element between them.
            - `'assignment'` pairs the rows of a matrix with its columns, at the least cost. If the matrix is
              not square, the longer side has some left over. A cost of `inf` bans a pair.
            - `'clique'` chooses vertices of the greatest total weight that are all joined to each other.
        path: The file. A graph is in the DIMACS format, as text or binary, and the others are in the formats
            of OR-Library. A set packing may also be an auction in the format of CATS.
        layout: How a file of sets is laid out. `'rows'` is that of OR-Library's `scp` files, `'columns'` that
            of its `spp` and `rail` files, and `'triples'` that of Steiner triples. Defaults to `None`, which
            takes the one that fits.

    Returns:
        A `Reduction`. It has the `instance`, and its `solve` gives an answer in the classic problem's terms.

    Raises:
        InputError: The kind is unknown, the file cannot be read, is malformed or fits two layouts, or a
            layout is given for a file that has none.

    Example:
        The file has the size of a matrix, and then its costs row by row.

        >>> from pathlib import Path
        >>> from mscta_opt import reduce
        >>> _ = Path("costs.txt").write_text("2  5 1  2 4")
        >>> answer = reduce("assignment", "costs.txt").solve()
        >>> answer.status, answer.solution, answer.value
        ('optimal', [2, 1], 3)
    """
    if kind not in KINDS:
        raise InputError(
            f"unknown kind {quote(kind)}{suggestion(str(kind), KINDS)}; choose {', '.join(KINDS)}"
        )
    with within(path):
        if kind in OF_SETS:
            text = read_text(path)
            if kind == Auction.kind and layout is None and is_auction(text):
                return Auction(parse_auction(text))
            return OF_SETS[kind](parse_set_system(text, layout))
        if layout is not None:
            raise InputError(f"a layout is for a file of sets, not for {kind}")
        if kind == Clique.kind:
            return Clique(parse_graph(read_unpacked(path)))
        return Assignment(parse_matrix(read_text(path)))
