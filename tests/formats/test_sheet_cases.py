"""Sheets that a release once misread, each with its right answer."""

from pathlib import Path

import pytest

from mscta_opt import InputError, read, schedule, solve

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ANSWERS = """format = "mscta-mapping/2"
[sheets]
Rates = "ignore"
[workers]
"Hourly wage" = "wage"
Available = "present"
"Range (mi)" = "max_distance"
"Range (km)" = "max_distance"
[subtasks]
Due = "deadline"
After = "depends_on"
Phone = "private"
Project = "task"
[rows]
"Staff: hidden" = "leave out"
"Jobs: hidden" = "leave out"
[confirmed]
"subtasks: a merged price is shared" = "yes"
"""
NO_SPEED = '[all_workers]\nspeed = "no limit"'


@pytest.fixture
def case(reference):
    def opened(name, **options):
        path = reference / "cases/sheets" / name
        extra = {"distances": path / "matrix.csv", "roads": path / "r.graphml"}
        Path("answers.toml").write_text(
            ANSWERS + NO_SPEED * (name in ("no-speed", "midnight") or "refill" in name)
        )
        given = {key: file for key, file in extra.items() if file.exists()}
        return read(path, mapping="answers.toml", **given | options)

    return opened


@pytest.mark.parametrize(
    ("name", "profit", "said"),
    [
        ("headcount-2x", 396.95, "needs that many people"),
        ("headcount-repeat", 396.95, "needs that many people"),
        ("per-hour", 476.95, "times its duration"),
        ("available-01", 387.69, "left out: 'Ann'"),
        ("dot-times", 393.33, "read as times of day"),
        ("no-speed", 397.42, ""),
        ("mx-corner-miles", 0, ""),
        ("mx-title-miles", 0, ""),
        ("mx-minutes", 700, "travel costs nothing"),
        ("mx-numeric-turned", 148, "the rows are the subtasks"),
        ("road-same", 0, ""),
        ("road-deadend", 98.87, ""),
        ("merged-price.xlsx", 900, ""),
        ("hidden-rows.xlsx", 87.77, ""),
        ("formula-zero.xlsx", 338, ""),
        ("past-midnight.xlsx", 334.99, ""),
        ("strict.xlsx", 334.99, ""),
        ("late-shift", 98.25, "mscta schedule"),
    ],
)
def test_one_batch(case, name, profit, said):
    result = solve(case(name))
    assert (result.status, result.profit) == ("optimal", pytest.approx(profit, abs=0.01))
    assert said in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("name", "profit"),
    [("late-shift", 795.19), ("shift-end", 342.18), ("prereq-time", 376.65), ("midnight", 692.12)],
)
def test_a_day(case, name, profit):
    assert schedule(case(name)).profit == pytest.approx(profit, abs=0.01)


@pytest.mark.parametrize("name", ["shift-end", "prereq-time", "template-refilled.xlsx"])
def test_one_batch_that_would_break_a_time_is_refused(case, name):
    with pytest.raises(InputError, match=r"does not keep the times.*mscta schedule"):
        solve(case(name))


def test_a_refilled_template_still_opens(case):
    instance = case("template-refilled.xlsx")
    assert solve(instance.replace()).profit == pytest.approx(87.77, abs=0.01)


def test_cells_mean_what_they_show(case):
    assert case("mph-format.xlsx").workers[0].speed * 60 == pytest.approx(48.28, abs=0.005)
    assert case("line-break.xlsx").workers[0].skills == {"a", "b"}
    assert case("mx-minutes").travel_times["Ann"] == {"Panel": 6, "Lamp": 15}
    assert case("office.ods") == case("office.xlsx")


def test_a_required_loss_names_the_budget_rule(case):
    assert solve(case("required-loss")).details["conflict"]["budget_rule"] == "pair"
    assert solve(case("required-loss", budget_rule="none")).profit == -5
