"""The priced search, forced onto instances whose optimum is known. No bound may ever fall below it."""

import math
import random
from functools import cache, reduce
from itertools import combinations
from operator import or_

import numpy as np
import pytest

from mscta_opt import generate, solve, thresholds
from mscta_opt.exact import strategy
from mscta_opt.exact.parts import compact
from mscta_opt.exact.parts.compact import PROVER
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.presolve import presolve
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.priced import prices
from mscta_opt.exact.priced.annealing import annealed
from mscta_opt.exact.priced.covers import cheapest_patterns
from mscta_opt.exact.priced.patterns import pattern_costs, skillsets_of
from mscta_opt.exact.search import jobs, search
from mscta_opt.exact.tree import root
from mscta_opt.exact.tree import search as tree_search
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Found, run_job
from tests.support.build import batch, job, mid_size, tiny, worker
from tests.support.oracles import brute_force

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def claims(monkeypatch, in_process):
    """Sends every part to the priced search, in this process. Lists each bound claimed, refuted or not."""
    monkeypatch.setattr(thresholds, "HIGHS_IN_PROCESS", -1)
    monkeypatch.setattr(jobs, "run_fallback", lambda *_: None)
    monkeypatch.setattr(strategy, "solve_whole", None)  # no fallback may come to the rescue
    seen, claim = [], Part.claim

    def recording(part, source, bound, error=0.0):
        seen.append((part, bound))
        claim(part, source, bound, error)

    monkeypatch.setattr(Part, "claim", recording)
    return seen


def assert_proves(instance, optimum, claims, **options):
    claims.clear()
    result = solve(instance, **options)
    if optimum is None:
        assert result.status == "infeasible"
        return
    assert (result.status, result.profit) == ("optimal", pytest.approx(optimum, rel=1e-7))
    assert all(bound >= part.profit - 1e-8 * part.market.budget.max(initial=0) for part, bound in claims)


@pytest.mark.parametrize("demands", [False, True])
def test_tiny_instances_equal_brute_force(claims, demands):
    for seed in range(3000, 3200):
        instance = tiny(seed, demands)
        assert_proves(instance, brute_force(instance), claims, threads=1)


@cache
def plainly_solved(seed):
    plain = Part(Market.of(instance := mid_size(seed)))
    compact.solve_whole(plain, compact.Engine("highs", isolated=False), Settings("highs", 0, 1, 0), Clock())
    return instance, plain


@pytest.mark.parametrize("crippled", ["nothing", "teams", "lanes", "lists", "prices", "plans"])
def test_mid_size_instances_equal_a_plain_back_end(claims, monkeypatch, crippled):
    """With a step crippled, a proof may take longer, but it must stay right."""
    if crippled == "teams":
        monkeypatch.setattr(root, "MOST_PATTERNS", 1)
        monkeypatch.setattr(tree_search, "MOST_HELD", 0)
    if crippled == "lanes":
        monkeypatch.setattr(tree_search, "PHASES", 0)
    if crippled == "lists":
        monkeypatch.setattr(search, "MOST_PATTERNS", 2)
        monkeypatch.setattr(prices, "NODES_PER_SUBTASK", 3)
    if crippled == "prices":
        monkeypatch.setattr(search, "quick_effort", lambda _, final: prices.Effort(20, 2, 0.01))
    if crippled == "plans":
        monkeypatch.setattr(search.Search, "improve", lambda _: None)
        monkeypatch.setattr(search.Search, "first_plan", lambda *_: np.arange(0))
    for seed in range(15):
        instance, plain = plainly_solved(seed)
        assert plain.is_within(0)
        assert_proves(instance, plain.profit, claims, threads=1 + (crippled == "nothing"))
        quick = solve(instance, "fast")
        assert quick.profit <= plain.profit * (1 + 1e-9) <= quick.bound * (1 + 2e-9)


def test_the_search_takes_up_a_plan_that_is_sent_to_it():
    market = presolve(Market.of(generate("dense-300", workers=60, subtasks=60)), Clock())
    best = Part(market)
    compact.solve_whole(best, PROVER, Settings("auto", 0, 1, 0), Clock())
    news, unsent = [], [Found(best.incumbent)]
    job = jobs.PricedSearch([market], [None], Settings("auto", 0, 1, 0))
    run_job(job, news.append, Clock(), replies=lambda: [unsent.pop()] if unsent else [])
    assert news
    assert not [
        each for each in news if isinstance(each, Found)
    ]  # it ran to its proof, and never had a better plan to report


def test_a_region_bounds_nothing(claims):
    part = Part(presolve(Market.of(generate("dense-300", workers=100, subtasks=100)), Clock()))
    searching = search.Search(part, Settings("auto", 0, 1, 0), Clock(), lambda _: None)
    claims.clear()
    for _ in range(10):
        searching.improve()
    assert part.profit > 0
    assert not claims


def test_annealing_finds_the_best_packing():
    """Forty sets of four among thirty workers, where the prices' bound is far off."""
    rng = random.Random(1)
    crew = [worker(f"w{i}", [f"k{i}"]) for i in range(30)]
    sets = [job(f"t{j}", [f"k{i}" for i in rng.sample(range(30), 4)], rng.randint(5, 20)) for j in range(40)]
    market = Market.of(instance := batch(crew, sets))
    searching = search.Search(Part(market), Settings("auto", 0, 1, 0), Clock(), lambda _: None)
    plans = (
        annealed(searching.relaxation, searching.reduced, 10**6, np.random.default_rng(i)) for i in range(5)
    )
    assert max(market.profit(trim_plan(market, plan, Clock())) for plan in plans) == solve(instance).profit


def test_branch_cuts_see_that_one_worker_cannot_do_two_stages():
    """Prices alone allow half of each stage, for (2 + 10) / 2. The cut leaves the first stage's 2."""
    market = Market.of(batch([worker("w", "a")], [job("p", "a", 2), job("q", "a", 10, after=["p"])]))
    for with_cuts, bound in ((False, 6), (True, 2)):
        *_, pricing = prices.Relaxation(market, 1).improve(prices.THOROUGH, with_cuts)
        assert bound - 1e-9 <= pricing.bound < bound + 0.1


@pytest.mark.parametrize(
    ("most", "margin", "nodes"),
    [(999, math.inf, 10**6), (3, math.inf, 10**6), (999, 0.2, 10**6), (5, 1.0, 2)],
)
def test_every_minimal_cover_is_listed_or_costs_enough(most, margin, nodes):
    rng = random.Random(0)
    for _ in range(40):
        crew = [worker(f"w{i}", rng.sample("abcdef", rng.randint(1, 3))) for i in range(9)]
        skillsets = skillsets_of(
            Market.of(batch(crew, [job("t", set().union(*(w.skills for w in crew)), 1)]))
        )
        masks = [
            sum(1 << s for s in skills) for skills in np.split(skillsets.skill, skillsets.first_skill[1:-1])
        ]
        cost = np.array([rng.choice([0, rng.random()]) for _ in masks])

        def covers(team, masks=masks):
            return reduce(or_, (masks[skillset] for skillset in team), 0) == reduce(or_, masks)

        teams = (frozenset(team) for size in range(1, 7) for team in combinations(range(len(masks)), size))
        minimal = {
            team: cost[list(team)].sum()
            for team in teams
            if covers(team) and not any(covers(team - {r}) for r in team)
        }
        patterns, [least], [unlisted] = cheapest_patterns(skillsets, cost, most, margin, nodes, 1)
        listed = [frozenset(team.tolist()) for team in np.split(patterns.skillset, patterns.first_slot[1:-1])]
        assert len(set(listed)) == len(listed) <= most
        assert pattern_costs(patterns, cost).tolist() == pytest.approx([minimal[team] for team in listed])
        assert all(team in listed or price >= unlisted - 1e-12 for team, price in minimal.items())
        assert least <= min(minimal.values()) + 1e-12
        assert nodes < 10 or least == pytest.approx(min(minimal.values()))


def test_a_subtask_of_hundreds_of_skills(claims):
    skills = [f"k{i}" for i in range(150)]
    crew = [worker(f"w{i}", skills[i : i + 3], 1) for i in range(148)]
    assert_proves(batch(crew, [job("t", skills, 1000)]), 950, claims, threads=1)


def test_a_node_limit_is_not_a_proof():
    part = Part(Market.of(generate("crew-400", workers=100, subtasks=30, max_distance=0.5)))
    compact.solve_whole(part, PROVER.within_nodes(1), Settings("auto", 0, 1, 0), Clock())
    assert part.bound > 266.8633


def test_fast_gives_one_answer_on_any_number_of_cores():
    instance = generate("dense-300")
    one, two = (solve(instance, "fast", threads=threads) for threads in (1, 2))
    assert (one.assignment, one.bound) == (two.assignment, two.bound)
    assert one.profit > solve(instance, "game").profit
    assert one.gap < 0.05


def test_one_thread_gives_one_proof():
    instance = generate("dense-300", workers=130, subtasks=120, skills=6, cost_per_distance=0, budget=(1, 1))
    first, second = (solve(instance, threads=1) for _ in range(2))
    assert (first.status, first.assignment) == ("optimal", second.assignment)


def test_a_priced_search_that_dies_has_a_fallback(monkeypatch):
    def broken(*_, **__):
        raise RuntimeError("no luck")

    instance = mid_size(0)
    expected = solve(instance).profit
    monkeypatch.setattr(thresholds, "HIGHS_IN_PROCESS", -1)
    monkeypatch.setattr(jobs, "run_job", broken)
    with pytest.warns(RuntimeWarning, match="the priced search failed: no luck"):
        result = solve(instance, threads=1)
    assert (result.status, result.profit) == ("optimal", pytest.approx(expected))
