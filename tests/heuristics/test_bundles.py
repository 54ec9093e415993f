"""The task greedy and the task game. The soak run holds them against brute force."""

import pytest

from mscta_opt import InputError, audit, check, compare, generate, hunt, read, rounds, solve
from mscta_opt.heuristics.board import Board
from mscta_opt.heuristics.builtin import task_game
from mscta_opt.heuristics.builtin.task_greedy import task_greedy
from mscta_opt.heuristics.bundles import program, search, teams
from mscta_opt.heuristics.bundles.first_fit import first_fit
from mscta_opt.heuristics.bundles.holdings import Holdings
from mscta_opt.problem.market import Market, to_assignment
from mscta_opt.runtime.clock import Clock
from tests.soak.draws import a_batch
from tests.support.build import batch, job, worker

OURS = ("task-greedy", "task-game")


@pytest.mark.parametrize("family", ["trap-stranded", "trap-gate", "trap-queue"])
def test_the_traps_of_the_papers_methods_do_not_catch_them(family):
    assert [score.ratio for score in compare(generate(family, size=6), OURS).methods.values()] == [1, 1]


@pytest.mark.parametrize("size", [2, 5, 12])
def test_the_guarantee_is_tight(size):
    # The large subtask earns 101. The optimum sends the distant worker there, and earns 100 on each subtask.
    for score in compare(generate("trap-bundle", size=size), OURS).methods.values():
        assert (score.profit, score.ratio) == (101, pytest.approx(1.01 / size))
        assert score.result.details["guarantee"] == 1 / size


def test_a_group_takes_a_worker_whose_price_it_can_pay():
    # The chain earns 6 + 1 and wins ann. Without her it loses only its second stage, so her price is 1.
    instance = batch(
        [worker("ann", "b"), worker("bo", "a")],
        [job("first", "a", 6), job("second", "b", 1, after=["first"]), job("other", "b", 5)],
    )
    assert [solve(instance, method).profit for method in OURS] == [7, 11]
    [move] = list(rounds(instance, "task-game"))[-1].moves
    assert (move.worker, move.source, move.target, move.gain) == ("ann", "second", "other", 4)


def test_head_counts_are_honoured_and_counted():
    instance = batch([worker(f"w{x}", "a", x) for x in (1, 2, 3)], [job("lift", "a", 10, heads={"a": 2})])
    result = solve(instance, "task-game")
    assert (result.assignment, result.details["guarantee"]) == ({"lift": ["w1", "w2"]}, 1 / 3)


@pytest.mark.parametrize("method", OURS)
@pytest.mark.parametrize("demand", [{"locked": [("ann", "t")]}, {"required": ["t"]}])
def test_demands_are_refused(method, demand):
    with pytest.raises(InputError, match=f"`{next(iter(demand))}`"):
        solve(batch([worker("ann", "a")], [job("t", "a", 1)], **demand), method)


def test_workers_who_are_all_alike_go_to_the_milp():
    stages = [job(f"t{i}", "a", 20, after=[f"t{i - 1}"] * bool(i)) for i in range(9)]
    result = solve(batch([worker(f"w{x}", "a", x) for x in range(12)], stages), "task-greedy")
    assert (result.profit, result.details["guarantee"]) == (9 * 20 - sum(range(9)), 1 / 10)


def test_a_search_that_is_cut_short_claims_no_guarantee(monkeypatch):
    instance = generate("dense-300", workers=60, subtasks=24)
    assert solve(instance, "task-game", time_limit=0).details.get("guarantee") is None
    monkeypatch.setattr(search, "MOST_NODES", 0)
    monkeypatch.setattr(program, "MOST_SECONDS", 0)
    assert solve(instance, "task-game").details["guarantee"] is None


def long_chain(stages):
    """Anyone can do any stage, and only the last one pays."""
    jobs = [job(f"t{i}", "a", 500 * (i == stages - 1), after=[f"t{i - 1}"] * bool(i)) for i in range(stages)]
    return batch([worker(f"w{i}", "a") for i in range(stages)], jobs)


@pytest.mark.parametrize("method", [*OURS, "local-search"])
def test_a_time_limit_within_the_first_search_still_gives_a_plan(method, monkeypatch):
    def use_up_the_time(board, pools, clock):
        clock.stop()
        return {}, False

    monkeypatch.setattr(search, "by_integer_program", use_up_the_time)
    result = solve(long_chain(search.MOST_NODES + 2), method, time_limit=600)
    assert (result.profit, result.details["guarantee"], "stopped" in result.details) == (500, None, True)


def test_the_first_fit_is_valid_and_never_loses():
    profits = []
    for seed in range(60):
        market = Market.of(instance := a_batch(seed).replace(locked=(), required=()))
        verdict = check(instance, to_assignment(instance, market, first_fit(market, Clock())))
        assert verdict.valid, seed
        profits.append(verdict.profit)
    assert min(profits) >= 0
    assert sum(map(bool, profits)) > 20


def test_a_milp_that_finds_nothing_still_gives_a_plan(monkeypatch):
    monkeypatch.setattr(program, "MOST_SECONDS", 0)
    monkeypatch.setattr(search, "MOST_NODES", 0)
    assert solve(long_chain(30), "task-greedy").profit == 500


def test_a_cover_that_is_cut_short_goes_to_the_milp(monkeypatch):
    instance = generate(
        "dense-300", workers=90, subtasks=12, stages=1, subtask_skills=(5, 6), budget=(30, 40)
    )
    exact = solve(instance, "task-greedy")
    monkeypatch.setattr(teams, "MOST_STEPS", 0)
    assert solve(instance, "task-greedy").profit == pytest.approx(exact.profit)


def test_prices_in_a_forest_are_the_losses_of_the_best_closed_set():
    instance = generate("dense-300", workers=200, subtasks=60, stages=15, shape="tree", budget=(0.5, 6))
    holdings = Holdings(Board(Market.of(instance)), Clock())
    assert len(list(task_greedy(holdings))) > 1
    for group in holdings.groups:
        held = holdings.teams(group)
        losses = {t: task_game._loss(holdings, group, held, t) for t in held}
        assert task_game._losses_in_a_forest(holdings, group, held) == losses


def test_the_audit_upholds_the_guarantees():
    claims = audit(read("example:weddings")).claims
    ours = [claim for name, claim in claims.items() if name.startswith("task-")]
    assert [finding.verdict for claim in ours for finding in claim.readings.values()] == ["holds"] * 6


def test_the_audit_would_see_a_broken_guarantee(monkeypatch):
    monkeypatch.setattr("mscta_opt.research.claims.guarantees.guaranteed_ratio", lambda _: 0.5)
    claims = audit(generate("trap-bundle", size=3)).claims
    assert [claims[name].verdict for name in ("task-greedy-ratio", "task-game-poa")] == ["violated"] * 2


def test_a_hunt_finds_a_poor_ratio_and_no_violation():
    assert hunt(claim="task-greedy-ratio", tries=60).instance is None
    assert 1 / 3 <= hunt("task-greedy", tries=600, stages=1, subtask_skills=2).ratio < 1


@pytest.mark.parametrize(
    "name", ["stranded", "half", "queue", "gate", "frozen", "floor", "desertion", "chase"]
)
def test_the_small_reference_instances(reference, name):
    for score in compare(read(reference / "instances" / "small" / f"{name}.json"), OURS).methods.values():
        assert score.ratio == (101 / 200 if name == "half" else 1)
