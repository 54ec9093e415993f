"""On tables, one batch must keep the times that they state."""

import pytest

from mscta_opt import InputError, check, compare, explain, read, solve, what_if, write_tables

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def tables(tmp_path):
    def of(workers, subtasks):
        (tmp_path / "workers.csv").write_text(f"id,x,y,skills,leaves\n{workers}")
        (tmp_path / "subtasks.csv").write_text(f"id,x,y,skills,budget,duration,wait,depends_on\n{subtasks}")
        return read(tmp_path)

    return of


@pytest.mark.parametrize("run", [solve, lambda day: solve(day, "greedy"), compare, explain])
def test_our_own_plan_may_not_break_a_stated_time(tables, run):
    with pytest.raises(InputError, match=r"'ann' would work past the end of the shift.*mscta schedule"):
        run(tables("ann,0,0,a,60", "long,0,0,a,10,61,,"))
    with pytest.raises(InputError, match=r"'then' would start too late.*mscta schedule"):
        run(tables("ann,0,0,a,\nbo,0,0,b,", "first,0,0,a,10,30,,\nthen,0,0,b,10,5,29,first"))


def test_a_plan_that_only_leaves_work_undone_is_warned_of(tables):
    day = tables("ann,0,0,a,60", "short,0,0,a,10,60,,\nlong,0,0,a,5,61,,")
    assert "leaves 'long' undone. `mscta schedule`" in solve(day).warnings[-1]
    with pytest.raises(InputError, match="past the end of the shift"):
        what_if(day, force=["long"])


def test_a_plan_that_is_handed_in_still_opens(tables):
    day = tables("ann,0,0,a,60", "long,0,0,a,10,61,,")
    assert check(day, {"long": ["ann"]}).valid
    with pytest.warns(UserWarning, match="ignores that 'ann' would work past"):
        assert explain(day, {"long": ["ann"]}).result.profit == 10
    assert solve(day.replace()).profit == 10  # with no tables behind it, it is a plain batch


def test_the_template_is_solved_as_one_batch(tmp_path):
    write_tables(crews := read("example:crews"), tmp_path)
    assert solve(read(tmp_path)).profit == pytest.approx(solve(crews).profit)
    assert compare(read(tmp_path)).optimum.status == "optimal"
