import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from mscta_opt import InputError, generate, read, report, trace
from mscta_opt.cli import main
from mscta_opt.research.reports.cases import cases_of
from mscta_opt.research.reports.charts import experiment_figure
from mscta_opt.research.reports.conclusions import conclusions_of
from mscta_opt.research.reports.looks import looks_of
from mscta_opt.research.reports.summary import experiments_of
from mscta_opt.research.studies.rows import Row, write_rows
from tests.support.rows import row as by_hand


def rows_of(seeds, experiment="e", greedy=80, **options):
    """The optimum is 100. `mine` leads `game` by 1 to `seeds`, and `game` leads `greedy`."""
    rows = []
    for seed in range(seeds):
        labels = {"experiment": experiment, "source": "family", "seed": seed, "run": "r" + "0" * 20}
        for method, profit in {"greedy": greedy, "game": 90, "mine": 91 + seed, "optimum": 100}.items():
            details = {"instance": f"drawn {seed}", "measures": {"travel": seed}}
            stored = {"options": json.dumps({"method": method, **options}), "details": json.dumps(details)}
            bound = 100 if method == "optimum" else None
            rows.append(
                Row(
                    **labels,
                    **stored,
                    method=method,
                    status="feasible",
                    profit=profit,
                    bound=bound,
                    seconds=1,
                )
            )
    return rows


def test_it_says_which_is_best_by_how_much_and_how_surely():
    # Eight wins of eight have p = 2 / 2⁸, and there are three comparisons.
    _, [conclusion] = conclusions_of(cases_of(rows_of(8)))
    assert conclusion.text == (
        "mine is best, with a mean ratio of 0.945 on 8 instances. mine leads the next best, game, by 0.045"
        " (95% interval 0.025 to 0.065), and is ahead in 8 of 8 independent samples. That is significant:"
        " p = 0.023 after correction."
    )
    assert not conclusion.warning


def test_overall_is_of_the_methods_that_ran_everywhere_on_every_instance():
    """`game` has 0.9 on 8 instances and 0.6 on 2 more, which two of the same seeds drew: 0.84 in all."""
    other = [
        replace(
            row, profit=60 if row.method == "game" else row.profit, details=f'{{"instance": "{row.seed}"}}'
        )
        for row in rows_of(2, "other")
        if row.method != "mine"
    ]
    [overall], _ = conclusions_of(cases_of(rows_of(8) + other))
    assert overall.text.startswith("game is best, with a mean ratio of 0.840 on 10 instances. game leads")
    assert "greedy, by 0.040 " in overall.text
    assert " of 8 independent samples" in overall.text
    assert overall.text.endswith("This leaves out mine, which did not run in every experiment.")


def test_an_experiment_with_a_lone_method_does_not_hide_the_others():
    lone = [row for row in rows_of(8, "days", day=True) if row.method in ("greedy", "optimum")]
    everything, others = conclusions_of(cases_of(rows_of(8) + rows_of(8, "again") + lone))[0]
    assert everything.text.startswith("greedy has a mean ratio of 0.800 on 16 instances. This leaves out")
    assert (others.title, others.text[:12]) == ("Overall, without days", "mine is best")


def test_it_counts_the_checked_optima_the_failures_and_what_is_left_out():
    def optimum(seed, profit, bound, *sources):
        return by_hand("optimum", profit, bound, seed, details=json.dumps({"rests_on": sources}))

    rows = [optimum(0, 8, 8, "proof"), optimum(1, 8, 8, "highs"), optimum(2, 8, 9, "proof")]
    rows += [optimum(3, 0, 0, "proof"), optimum(4, 8, 8)]
    rows += [by_hand("mine", profit, seed=seed) for seed, profit in enumerate([8, 8, 0, 0, None])]
    _, [conclusion] = conclusions_of(cases_of(rows))
    assert conclusion.text == (
        "mine has a mean ratio of 0.500 on 4 instances."
        " The means leave out 1 instance on which there is nothing to earn."
    )
    assert conclusion.evidence == (
        "The optimum has a checked proof on 2 of 5 instances."
        " On 1 it is proved but not checked. That rests on the word of HiGHS."
        " On 1 it is proved but not checked. The rows do not say whose word that is."
        " On 1 it is not proved. On 1 of those, a checked bound leaves a gap of 11.1% or less."
        " 1 of 10 runs failed."
    )


def test_huge_budgets_neither_prove_an_optimum_nor_hide_a_lead():
    [near] = cases_of([by_hand("optimum", 1e12, 1e12 + 5)])
    [beaten] = cases_of([by_hand("optimum", 1e12, 1e12), by_hand("a", 1e12 + 5), by_hand("b", 1e12)])
    assert not near.is_settled
    assert not beaten.is_settled
    assert "a leads the next best, b, by 5e-12." in conclusions_of([beaten])[1][0].text


def test_every_output_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_rows(rows_of(8), "rows.csv")
    printed = CliRunner().invoke(main, ["report", "rows.csv", "-o", "rep/", "-o", "lead.md"]).stdout
    assert printed == "Wrote 11 files in rep/.\nWrote lead.md.\n"
    assert all(
        "mine is best" in (tmp_path / name).read_text("utf-8") for name in ("rep/report.html", "lead.md")
    )


def test_a_control_makes_fewer_comparisons():
    [experiment] = experiments_of(cases_of(rows_of(8)), "game")
    assert [(own.first, own.second, own.holm) for own in experiment.pairings[""]] == [
        ("greedy", "game", 4 / 2**8),
        ("mine", "game", 4 / 2**8),
    ]
    assert "mine leads the control, game, by 0.045" in conclusions_of(cases_of(rows_of(8)), "game")[1][0].text


def test_too_few_seeds_are_warned_of(tmp_path):
    write_rows(rows_of(6), tmp_path / "rows.csv")
    with pytest.warns(UserWarning, match="too few independent samples .*: 6, where 7 are needed"):
        [page] = report(tmp_path / "rows.csv", tmp_path / "page.html")
    assert "That could be chance" in page.read_text("utf-8")


@pytest.mark.filterwarnings("ignore:There are too few")
def test_an_instance_that_experiments_share_counts_once(tmp_path):
    write_rows(
        [*rows_of(8), *rows_of(8, "again"), *rows_of(8, "over time", interval=1)], tmp_path / "rows.csv"
    )
    files = report(tmp_path / "rows.csv", tmp_path / "out", measures=["travel"])
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "0 of 16 instances." in page
    assert page.index(
        "<b>Overall.</b> mine is best, with a mean ratio of 0.945 on 16 instances"
    ) < page.index("<svg")
    assert '<td class="number">0 of 8</td>' in page  # the paper's ratio is not claimed over time
    assert '<th scope="col" class="number">Losses</th>' in page
    assert tmp_path / "out/e-measures.svg" in files
    assert "mscta-measures/1,e,instance,family,mine,travel,3.5," in (tmp_path / "out/measures.csv").read_text(
        "utf-8"
    )
    with pytest.raises(InputError, match="no measure 'travle'"):
        report(tmp_path / "rows.csv", tmp_path / "out", measures=["travle"])


def test_a_leaderboard_ranks_the_methods_and_keeps_names_as_text(tmp_path):
    rows = [replace(row, method="a|<b>") if row.method == "mine" else row for row in rows_of(8)]
    write_rows(rows, tmp_path / "rows.csv")
    [board] = report(tmp_path / "rows.csv", tmp_path / "board.md")
    names = [
        line.split(" | ")[0][2:] for line in board.read_text("utf-8").splitlines() if line.startswith("| ")
    ]
    assert names[2:6] == ["optimum", r"a\|\<b\>", "game", "greedy"]


@pytest.mark.parametrize(
    ("greedy", "options", "is_drawn"), [(50, {}, True), (80, {}, False), (50, {"day": True}, False)]
)
def test_the_ratio_axis_fits_and_the_claim_is_drawn_only_where_it_was_made(greedy, options, is_drawn):
    [experiment] = experiments_of(cases_of(rows_of(8, greedy=greedy, **options)))
    figure = experiment_figure(experiment, looks_of(["greedy", "game", "mine"]))
    assert greedy / 100 - 0.05 < figure.axes[2].get_ylim()[0] < greedy / 100
    assert any("1/e" in text.get_text() for text in figure.legends[0].get_texts()) == is_drawn


def test_a_method_keeps_its_look():
    assert looks_of(["game", "mine"]) == {
        name: own for name, own in looks_of(["x", "mine", "game"]).items() if name != "x"
    }


@pytest.mark.parametrize(
    ("instance", "method", "marked"),
    [
        (read("example:stranded"), "greedy", "Greedy, round 1"),
        (read("example:stranded"), "game", "Greedy, round 1"),  # the game itself wins it back
        (generate("trap-gate"), "game", "Greedy, round 1"),
        (generate("trap-bundle", size=3), "task-greedy", "task-greedy, step 1"),
        (generate("trap-bundle", size=3), "task-game", "task-game earns 101"),
    ],
)
def test_a_trace_marks_where_the_optimum_is_lost(tmp_path, instance, method, marked):
    trace(instance, tmp_path / "trace.html", method)
    lost = (tmp_path / "trace.html").read_text("utf-8").split('<section class="frame lost">\n<h2>')[1:]
    assert [text[: len(marked)] for text in lost] == [marked]
