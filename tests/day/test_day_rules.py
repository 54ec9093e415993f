"""Each rule of a real day, broken once, and each cost, summed on paper."""

from dataclasses import replace

import pytest

from mscta_opt import Break, InputError, Instance, Lag, Schedule, Task, check
from tests.support.build import batch, job, worker

W = worker("w", "ab", speed=1)
S, T = job("s", "a", 50, 2, duration=10), job("t", "a", 50, 6, duration=10)
DAY = Schedule(routes={"w": ["s", "t"]}, starts={"s": 2, "t": 20})  # 4 of the 8 between them are travel


def resting(opens, closes, duration, **fields):
    return batch(
        [replace(W, breaks=[Break(opens=opens, closes=closes, duration=duration)], **fields)], [S, T]
    )


@pytest.mark.parametrize(
    ("rule", "kept", "broken"),
    [
        ("lag", *(batch([W], [S, T], lags=[Lag("s", "t", min=least)]) for least in (8, 8.1))),
        ("lag", *(batch([W], [S, T], lags=[Lag("s", "t", max=most, from_="start")]) for most in (18, 17.9))),
        ("windows", *(batch([W], [S, replace(T, windows=[[0, 19], [opens, 30]])]) for opens in (20, 21))),
        ("ends-by", *(batch([W], [S, replace(T, ends_by=end)]) for end in (30, 29.9))),
        ("posts", *(batch([W], [S, replace(T, skills=["a", "b"], posts=posts)]) for posts in (False, True))),
        ("max-work", *(batch([replace(W, max_work=most)], [S, T]) for most in (20, 19.9))),
        ("together", *(batch([replace(W, shifts=[[0, 12], [begins, 30]])], [S, T]) for begins in (14, 14.1))),
        (  # home from `s` at 14, and then 6 or 6.1 to go
            "together",
            *(batch([replace(W, shifts=[[0, 12], [13, 30]])], [S, replace(T, x=x)]) for x in (6, 6.1)),
        ),
        (
            "shift",
            *(
                batch([replace(W, shifts=[[0, ends], [14.5, 99]], returns=True, x=2)], [S, T])
                for ends in (12, 11.9)
            ),
        ),
        ("break", resting(14, 14, 4), resting(14, 14, 4.1)),  # it may interrupt the trip
        ("break", resting(25, 30, 5, leaves=35), resting(25, 30, 5, leaves=34.9)),
        (
            "whole",
            *(
                Instance([W], [Task("task", [S, T, job("u", "a", 1)], whole=whole)])
                for whole in (False, True)
            ),
        ),
    ],
)
def test_a_rule_at_its_limit(rule, kept, broken):
    assert check(kept, DAY).violations == ()
    assert [violation.rule for violation in check(broken, DAY).violations] == [rule]


def test_every_cost():
    """Two shifts: 2 out and 2 home, then 6 and 6. `s` is 1 late and `t` is 5."""
    crew = [replace(W, shifts=[[0, 14], [14.5, 99]], returns=True, call_out=7)]
    jobs = [replace(S, late_after=1, late_cost=3), replace(T, late_after=16)]
    instance = batch(crew, jobs, penalties={"w": {"t": 11}}, worst_late_cost=2)
    verdict = check(instance, replace(DAY, starts={"s": 2, "t": 21}))
    assert (verdict.violations, verdict.profit) == ((), 100 - 16 - 2 * 7 - 11 - 3 * 1 - 2 * 5)


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: replace(W, shifts=[[0, 5], [5, 9]]), "must be in order and not touch"),
        (lambda: replace(W, breaks=[{"opens": 1, "closes": 2}]), "'duration' is missing"),
        (lambda: replace(S, windows=[[3, 2]]), "must go from low to high"),
        (lambda: batch([W], [S], lags=[{"first": "s", "then": "x"}]), "'x'"),
        (lambda: batch([W], [S], penalties={"w": {"s": -1}}), "penalties"),
    ],
)
def test_a_bad_field_is_refused_by_name(make, fault):
    with pytest.raises(InputError, match=fault):
        make()
