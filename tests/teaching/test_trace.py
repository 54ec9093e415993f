import re

import pytest

from mscta_opt import InputError, Instance, compare, explain, formulate, generate, plot, read, solve, trace
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.teaching.traces.frames import frames
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import SlowHeuristics

ODD = ["<script>alert(1)</script>", '"><img src=x>', "$x_1$", "{{ 7 * 7 }}"]


def odd_names():
    return batch([worker(id, [id]) for id in ODD], [job(id, [id], 5, x=1) for id in ODD], name=ODD[0])


@pytest.mark.parametrize(("method", "teams"), [("game", "frozen"), ("game", "free"), ("mssc", "frozen")])
def test_the_gains_shown_are_the_rules_own(method, teams):
    shown = 0
    for instance in map(tiny, range(60)):
        slow = SlowHeuristics(instance)
        for frame in frames(instance, method, GameRules(greedy_teams=teams), 0, solve(instance, "greedy")):
            if "earns" in frame.title:
                continue
            assert frame.posts == slow.post
            for (w, t), gain in frame.gains.items():
                expected = slow.appraise(w, instance.subtask(t))
                assert expected == ((gain.completes, pytest.approx(gain.value)) if gain.counts else None)
                shown += 1
            for move in frame.moves:
                assert move.target is None or frame.gains[move.worker, move.target].value == move.gain
                slow.post = {w: t for w, t in (slow.post | {move.worker: move.target}).items() if t}
        assert set(frame.completed) == set(solve(instance, method, greedy_teams=teams).assignment)
    assert shown > 500


def test_a_users_heuristic_stands_beside_the_optimum(browse, tmp_path):
    def mine(instance):
        return {"t1.1": ["w4"], "t2.2": ["w3"]}

    trace(read("example:weddings"), tmp_path / "trace.html", mine)
    page = browse(tmp_path / "trace.html")
    assert "These teams complete nothing: t2.2." in page.locator("section:visible").inner_text()
    page.keyboard.press("End")
    assert page.locator("section:visible h2").inner_text().endswith("mine earns 24.901, 33.9% of the optimum")
    assert page.locator("aside h2").inner_text() == "The optimum earns 73.4437"


def test_the_page_steps_from_the_keyboard(browse, tmp_path):
    trace(read("example:weddings"), tmp_path / "trace.html")
    page = browse(tmp_path / "trace.html")

    def after(key):
        page.keyboard.press(key)
        return page.locator("section:visible h2").inner_text()

    assert after("ArrowLeft") == "Greedy, round 1"
    assert after("ArrowRight") == "Greedy, round 2"
    assert page.locator("section:visible .chosen").all_inner_texts() == ["2.764", "★ 2.172"]
    assert page.locator("section:visible line.move").count() == 2
    assert after("End") == after("ArrowRight") == "The game earns 46.7588, 63.7% of the optimum"
    assert page.locator("aside h2").inner_text() == "The optimum earns 73.4437"
    assert after("Home") == after("Tab") == after("Tab") == "Greedy, round 1"
    assert after("Enter") == "Greedy, round 2"  # on the button
    assert after("Tab") == "Greedy, round 2"
    assert after("ArrowRight") == "Greedy, round 3"  # on the slider, and only by one


def test_names_stay_text_and_a_cycle_is_named(browse, tmp_path):
    for name, instance in (
        ("odd", odd_names()),
        ("chase", read("example:chase")),
        ("empty", Instance([], [])),
    ):
        trace(instance, tmp_path / f"{name}.html")
    page = browse(tmp_path / "odd.html")
    assert all(id in page.locator("section:visible table").inner_text() for id in ODD)
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    assert "a cycle" in browse(tmp_path / "chase.html").content()
    assert browse(tmp_path / "empty.html").locator("section:visible").count() == 1
    with pytest.raises(InputError, match="up to 50"):
        trace(generate(workers=60, subtasks=4), tmp_path / "large.html")


def test_notebooks_get_tables_and_pictures(browse, tmp_path):
    instance = odd_names()
    shown = [
        instance,
        solve(instance),
        explain(instance, {}),
        compare(instance),
        formulate(instance),
        generate(),
    ]
    html = "".join(item._repr_html_() for item in shown) + plot(instance, {})._repr_svg_()
    (tmp_path / "cells.html").write_text(f'<meta charset="utf-8">{html}', encoding="utf-8")
    page = browse(tmp_path / "cells.html")
    cells = page.locator("td").all_inner_texts()
    assert {*ODD, "optimal", "overlooked", "greedy", "16"} <= set(cells)
    assert len(cells) < 500
    assert page.locator("pre").inner_text() == str(formulate(instance))
    assert (page.locator("script, img").count(), page.locator("svg").count()) == (0, 1)


def marks(instance, folder, *method, **options):
    trace(instance, page := folder / "trace.html", *method, **options)
    return re.findall(r">([^<>]+) loses the optimum at step (\d+)<", page.read_text("utf-8"))


def test_each_method_has_its_own_mark(tmp_path):
    weddings = read("example:weddings")
    assert marks(weddings, tmp_path) == [("Greedy", "1"), ("The game", "2")]
    assert marks(weddings, tmp_path, "greedy") == [("Greedy", "1")]


def test_a_huge_budget_does_not_hide_a_lost_optimum(tmp_path):
    crew = [worker("near", "a", x=1), worker("far", "a", x=2)]
    instance = batch(crew, [job("t", "a", 1e9)])
    assert [step for _, step in marks(instance, tmp_path, lambda _: {"t": ["far"]})] == ["2"]
    assert marks(instance, tmp_path, lambda _: {"t": ["near"]}) == []
