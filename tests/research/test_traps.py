import pytest

from mscta_opt import InputError, compare, generate


@pytest.mark.parametrize("k", [2, 3, 30])
def test_the_ratios_are_those_worked_out_on_paper(k):
    ratios = {"trap-stranded": 1 / k, "trap-gate": 1 / k, "trap-queue": (k**2 + k - 1) / (k**3 - k + 1)}
    for family, ratio in ratios.items():
        scores = compare(generate(family, size=k), ["greedy", "game"]).methods.values()
        assert [score.ratio for score in scores] == pytest.approx([ratio, ratio])


def test_each_trap_has_one_cause():
    for family, causes in {"trap-stranded": (1, 0), "trap-gate": (0, 1), "trap-queue": (0, 0)}.items():
        subtasks = generate(family).subtasks
        assert (any(len(t.skills) > 1 for t in subtasks), any(t.depends_on for t in subtasks)) == causes


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("trap-gate", {"size": 1}, "size must be a whole number from 2"),
        ("trap-gate", {"workers": 5}, "takes only size"),
        ("dense-300", {"size": 5}, "size is for the families"),
    ],
)
def test_bad_options(family, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, **options)
