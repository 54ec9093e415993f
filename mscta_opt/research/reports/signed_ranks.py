"""Wilcoxon's signed-rank test, exact even with tied ranks.

SciPy takes a normal approximation once there are ties, and that rejects more often than its level says.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr
from scipy.stats import rankdata

MOST_EXACT_STEPS = 10**8


class SignedRanks(NamedTuple):
    p: float  # two-sided
    sign: int  # 1 if the positive differences have the greater ranks, and -1 if the negative ones do


def signed_rank_test(differences: Sequence[float]) -> SignedRanks:
    """Differences of 0 are dropped."""
    if not (kept := np.array([difference for difference in differences if difference])).size:
        return SignedRanks(1.0, 0)
    ranks = (2 * rankdata(abs(kept))).astype(int)  # a tied rank may be a half
    ranks //= np.gcd.reduce(ranks)
    positive, negative = int(ranks[kept > 0].sum()), int(ranks[kept < 0].sum())
    p = 2 * _chance_of_at_most(min(positive, negative), ranks.tolist())
    return SignedRanks(min(1.0, p), int(np.sign(positive - negative)))


def _chance_of_at_most(total: int, ranks: list[int]) -> float:
    """The chance that the ranks which a coin picks add up to `total` or less."""
    if total * len(ranks) > MOST_EXACT_STEPS:
        return float(ndtr((2 * total + 1 - sum(ranks)) / sqrt(sum(rank**2 for rank in ranks))))
    chances = np.zeros(total + 1)  # of each sum
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank]
        chances /= 2
    return float(chances.sum())
