"""What a solve does before its kernels are compiled."""

from mscta_opt import generate, solve
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.search import fallback
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock


def test_the_fallback_beats_the_papers_best_heuristic(monkeypatch):
    monkeypatch.setattr(fallback, "solve_whole", lambda *_: None)  # prices alone
    instance = generate("dense-300", seed=5)
    part = Part(Market.of(instance))
    fallback.run_fallback([part], Settings("auto", 0, 2, 0), Clock())
    assert part.profit > solve(instance, "game").profit
