"""Holds a range of seeds to brute force, in this process."""

import tempfile
import warnings
from collections import Counter
from pathlib import Path

from mscta_opt.runtime.jobs import in_this_process
from tests.soak import batches, days, guarantees, time_lines, variants

KINDS = {
    "days": days,
    "batches": batches,
    "time-lines": time_lines,
    "guarantees": guarantees,
    "variants": variants,
}


def soak(kind, seeds, on_fault):
    """Call `on_fault` with each seed that fails and its error.

    Return how often each path and reason came up.
    """
    seen = Counter()
    with tempfile.TemporaryDirectory() as folder, in_this_process(), warnings.catch_warnings():
        warnings.simplefilter("error")  # a solver that fails, or a plan that is refused, is a fault too
        warnings.simplefilter("default", DeprecationWarning)
        warnings.filterwarnings("ignore", "the run ends at time")  # one of the policies never sends anyone
        for seed in seeds:
            try:
                seen.update(KINDS[kind].hold(seed, Path(folder)))
            except Exception as error:
                on_fault(seed, error)
    return seen
