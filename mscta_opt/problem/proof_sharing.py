"""Shares out the leaves of a large proof among several processes, each of which runs the proof checker."""

import pickle
from contextlib import suppress
from fractions import Fraction
from functools import partial

from mscta_opt.problem.proof_checker import Leaf, Part, Row, greatest_bound
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Tell, run_job
from mscta_opt.runtime.state import FAILURES
from mscta_opt.runtime.threads import run_side_by_side

LEAST_SHARE = 400_000  # leaves times pairs; a smaller share is checked as soon as it could be sent
LEAST_LEAVES = 16  # of a share, since each process lays out the checker's tables again


def greatest_on_cores(cores: int, part: Part, rows: list[Row], tree: list[Leaf]) -> Fraction | None:
    """Return what `greatest_bound` would."""
    count = min(cores, len(tree) * len(part.pairs) // LEAST_SHARE, len(tree) // LEAST_LEAVES)
    if count <= 1:
        return greatest_bound(part, rows, tree)
    shares = [tree[first::count] for first in range(count)]
    # One string of bytes passes through a pipe at once, however busy this process is with its own share.
    packed = {i: pickle.dumps((part, rows, shares[i])) for i in range(1, count)}
    bounds: dict[int, Fraction | None] = {}

    def check(i: int) -> None:
        if i:
            with suppress(*FAILURES):
                run_job(partial(_check, packed.pop(i)), lambda news: bounds.update({i: news[0]}), Clock())
        if i not in bounds:
            bounds[i] = greatest_bound(part, rows, shares[i])

    run_side_by_side([partial(check, i) for i in reversed(range(count))], count, Clock())
    return max((bound for bound in bounds.values() if bound is not None), default=None)


def _check(packed: bytes, tell: Tell, _: Clock) -> None:
    tell([greatest_bound(*pickle.loads(packed))])  # in a list, since None is no message
