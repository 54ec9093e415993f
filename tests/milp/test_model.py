"""The model is stated once, so a family of constraints that is added there reaches all that uses it."""

import numpy as np
import pytest

from mscta_opt import export, formulate, relax, solve
from mscta_opt.heuristics.bundles import search
from mscta_opt.milp.model import CompactModel, Family
from mscta_opt.milp.program import Rows, Term
from mscta_opt.problem.market import Market
from tests.support.build import batch, job, worker

# Both subtasks earn 3 + 5 = 8. If only one worker may go, only the first can be done.
CHAIN = batch([worker("ann", "a"), worker("bo", "b")], [job("s", "a", 3), job("t", "b", 5, after=["s"])])


@pytest.fixture(autouse=True)
def only_one_worker_may_go(monkeypatch):
    stated = CompactModel.families

    def families(model, **options):
        rows = Rows(1, [Term(np.zeros_like(model.x), model.x)], at_most=1)
        return [*stated(model, **options), Family("one_van", rows)]

    monkeypatch.setattr(CompactModel, "families", families)


def test_formulate_has_the_new_family():
    assert "one_van[]: x[ann,s] + x[bo,t] <= 1" in " ".join(str(formulate(CHAIN)).split())


def test_relax_has_the_new_family():
    assert relax(CHAIN).bound == pytest.approx(4)  # half of each subtask


def test_export_has_the_new_family(tmp_path):
    names = export(CHAIN, tmp_path / "model.lp")
    assert "one_van1: x1 + x2 <= 1" in (tmp_path / "model.lp").read_text()
    assert "one_van1,one_van" in names.read_text()


def test_a_back_end_gets_the_new_family():
    assert list(CompactModel(Market.of(CHAIN)).program(1).rows())[-1] == ([0, 1], [1, 1], 1, False)


def test_the_milp_of_a_bundle_has_the_new_family(monkeypatch):
    monkeypatch.setattr(search, "MOST_NODES", 0)
    assert solve(CHAIN, "task-greedy").assignment == {"s": ["ann"]}
