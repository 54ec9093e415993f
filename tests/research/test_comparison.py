import json

import pytest
from click.testing import CliRunner

from mscta_opt import Instance, audit, compare, write
from mscta_opt.cli import main
from tests.support.build import batch, job, stubborn, worker


def test_ratios_to_a_proven_optimum():
    """The heuristics give the all-rounder to the 101; the optimum earns (101 - 1) + 100."""
    instance = batch([worker("w1", "ab"), worker("w2", "a", 1)], [job("s", "a", 101), job("t", "b", 100)])
    scores = compare(instance).methods
    assert {name: (s.ratio, s.ratio_at_most) for name, s in scores.items()} == dict.fromkeys(
        ["greedy", "game", "mssc"], (0.505, 0.505)
    )


def test_there_is_no_ratio_to_nothing(tmp_path):
    write(idle := batch([worker("w", "a")], [job("t", "b", 5)]), path := tmp_path / "idle.json")
    printed = CliRunner().invoke(main, ["compare", str(path)]).stdout
    assert "There is nothing to earn" in printed
    assert "1.000" not in printed
    greedy = json.loads(CliRunner().invoke(main, ["compare", str(path), "--json"]).stdout)["methods"][
        "greedy"
    ]
    assert (greedy["profit"], greedy["ratio"]) == (0, None)
    found = audit(idle)
    claim = found.claims["greedy-ratio"]
    assert (claim.verdict, claim.figures["ratio"], found.plays["from_empty"].poa) == ("holds", None, None)


def test_a_ratio_is_of_priority_where_the_profit_is_made_up(tmp_path):
    jobs = [job("s", "a", 0, 3, priority=3), job("t", "b", 0, 7)]
    instance = batch([worker("w1", "a"), worker("w2", "b")], jobs).replace(aim="priority")
    [score] = compare(instance, [lambda _: {"s": ["w1"]}]).methods.values()
    assert (score.ratio, score.ratio_at_most) == (0.75, 0.75)
    write(instance, path := tmp_path / "jobs.json")
    for command in ("compare", "audit"):
        last = CliRunner().invoke(main, [command, str(path)]).stdout.splitlines()[-1]
        assert "a priority of 4 out of 4, at a cost of 10.0000, proved optimal. That rests on" in last


def test_without_a_proof_a_ratio_is_an_interval():
    comparison = compare(stubborn(), ["greedy"], time_limit=1)
    score = comparison.methods["greedy"]
    assert score.ratio == pytest.approx(score.profit / comparison.optimum.bound)
    assert score.ratio < score.ratio_at_most <= 1


def test_two_functions_of_one_name_both_count():
    assert len(compare(Instance([], []), [lambda _: {}, lambda _: {}]).methods) == 2
