import pytest

from tests.soak.run import soak
from tests.support.marks import slow_after_first


@pytest.mark.parametrize("tenths", slow_after_first([range(1), range(1, 5), range(5, 10)]), ids=str)
@pytest.mark.parametrize(
    ("kind", "count"),
    [("days", 300), ("batches", 100), ("time-lines", 40), ("guarantees", 80), ("variants", 30)],
)
def test_a_slice_of_the_soak_run(kind, count, tenths):
    def fail(seed, error):
        raise AssertionError(f"seed {seed}") from error

    seeds = range(tenths.start * count // 10, tenths.stop * count // 10)
    assert soak(kind, seeds, fail).total() >= len(seeds)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        ("batches", 1354),  # HiGHS's presolve lost the optimum over tiny costs
        ("batches", 11157),  # CP-SAT never reached an optimum of zero
        ("variants", 977),  # SCIP took a profit of 32 for 0 beside budgets of 1e11, and was believed
        ("variants", 1267),  # a profit that was rounded to a double never met CP-SAT's exact bound
        ("days", 182),  # with Unix times, the allowance for rounding kept a gap open
        ("days", 1027),  # the checker let a late start be a last bit sooner than the bound did
        ("days", 1528),  # a start that was put off to save waiting became late by its last bit
        ("days", 1543),  # lateness that cost nothing kept a gap open
        ("days", 2032),  # the steps of a day that took no time were too fine to count its lateness
        ("days", 6294),  # a node of the tree never settled
        ("days", 15921),  # a start was moved by its last bit
        ("days", 18412),  # lateness was lost in the rounding of money, so routes were tried one by one
        ("days", 20277),  # CP-SAT's presolve overflowed
        ("days", 51847),  # a lag that was kept to its last bit was waived
        ("days", 910835),  # brute force overlooked a trip that had begun before the shift was cut short
        ("days", 920177),  # a job that kept a lag from history to its last bit was dropped
        ("days", 922221),  # a kept job that had grown too long for its deadline was given a new start
        ("days", 930824),  # a break before such a job cost a last bit more the second time
        ("days", 930831),  # the tree listed a worker's later shift first
    ],
)
@pytest.mark.slow
def test_a_seed_that_once_failed(kind, seed):
    assert soak(kind, [seed], lambda _, error: pytest.fail(repr(error)))
