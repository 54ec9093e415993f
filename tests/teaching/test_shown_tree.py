"""The tree that is shown is a true search: its optimum, its bounds and its solutions hold by brute force."""

import random
from collections import Counter

import pytest

from mscta_opt import InputError, read, trace
from mscta_opt.teaching.traces.tree import shown_tree
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import brute_force, slow_pairs


def packing(seed):
    """Subtasks that each need two of a few workers, which leaves the LP fractional."""
    rng, skills = random.Random(seed), "abcdefg"
    jobs = [job(f"t{n}", rng.sample(skills, 2), rng.uniform(9, 11)) for n in range(7)]
    return batch([worker(skill, skill, x=rng.random()) for skill in skills], jobs)


def hold(instance, tree):
    optimum, costs = brute_force(instance), slow_pairs(instance)
    assert tree.is_finished
    assert tree.profit == (None if optimum is None else pytest.approx(optimum))
    assert tree.proof is None or tree.proof["infeasible" if optimum is None else "optimal"]
    numbers = {node.number for node in tree.nodes}
    for node in tree.nodes:
        assert (node.fate == "branched") == (2 * node.number in numbers) == (2 * node.number + 1 in numbers)
        if node.step and node.bound is not None:  # the solution on show earns the bound on show
            earned = (-costs[w, t] * x if w else instance.subtask(t).budget * x for t, w, x in node.shares)
            assert sum(earned) == pytest.approx(node.bound, abs=1e-4)
            load = Counter()
            for _, w, share in node.shares:
                load[w] += share * bool(w)
            assert max(load.values(), default=0) <= 1 + 1e-5


@pytest.mark.parametrize("seed", range(30))
def test_the_solver_s_tree(seed):
    instance = tiny(seed, demands=True) if seed % 3 else packing(seed)
    hold(instance, shown_tree(instance))


@pytest.mark.parametrize("seed", range(6))
def test_any_choice_of_branches_ends_in_a_proof(seed):
    instance, rng, choices = packing(seed), random.Random(seed), {}
    while not (tree := shown_tree(instance, choices)).is_finished:
        assert tree.proof["valid"]
        (asking,) = (node for node in tree.nodes if node.fate == "choice")
        choices[asking.number] = rng.choice(asking.options)[:2]
    hold(instance, tree)


def test_the_triangle_on_paper():
    root, no, yes = shown_tree(read("example:triangle")).nodes
    assert (root.bound, root.fate, no.bound, yes.bound) == (15, "branched", 10, 15)
    assert "a multiple of 10, so a bound of 15 allows no more than 10" in yes.why
    assert {share.share for share in root.shares} == {0.5}


def test_a_branch_must_be_on_a_fraction():
    with pytest.raises(InputError, match="cannot branch on 'nothing'"):
        shown_tree(read("example:triangle"), {1: ("nothing", None)})


def test_the_trace_of_the_search(browse, tmp_path):
    crew = [
        worker(id, skill, x=n) for n, (id, skill) in enumerate({"</script>": "a", "b": "b", "c": "c"}.items())
    ]
    jobs = [job(skills, skills, 10, y=1) for skills in ("ab", "bc", "ac")]
    trace(batch(crew, jobs, cost_per_distance=0), path := tmp_path / "tree.html", "exact")
    page = browse(path)
    assert "The tree has 3 nodes. The checker confirms the tree as a proof that 10 is" in page.inner_text(
        "#verdict"
    )
    assert page.locator("#trips .part").count() == 6
    page.click("#next")
    assert (page.inner_text("#count"), page.locator("#trips .part").count()) == ("Step 2 of 2", 0)
