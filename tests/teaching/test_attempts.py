"""What a lesson's page is told about an answer."""

import pytest

from mscta_opt.teaching.playground.attempts import MOST_PRINTED, attempt

HEURISTIC = "def helper(instance):\n    return {}\nmy_heuristic = lambda instance: helper(instance)"


@pytest.mark.parametrize(
    ("code", "status", "text"),
    [
        ("optimum_without_after = len(lunch.workers) + 16", "right", "Right."),
        (
            "optimum_without_after = 19\n1 / 0",
            "right",
            "Right.\n\nYour answer to 2.1 raises ZeroDivisionError",
        ),
        ("optimum_without_after = 18", "wrong", "Not right. Try each place"),
        ("optimum_without_after = None", "unanswered", "Not answered yet."),
        ("optimum = 19", "unanswered", "Your answer must define optimum_without_after."),
        ("\nexit()", "unanswered", "Your answer to 2.1 calls exit in line 2."),
        ("x = (", "unanswered", "Your answer to 2.1 has a syntax error in line 1"),
        ("import no_such_package", "unanswered", "This page has only mscta"),
    ],
)
def test_the_verdict_says_what_is_amiss(code, status, text, monkeypatch):
    monkeypatch.setattr("sys.stdin", None)  # which `exit` would close
    told = attempt("drop-a-row", {"drop-a-row": code})
    assert (told["status"], told["text"][: len(text)]) == (status, text)


def test_only_the_earlier_answers_that_are_needed_run(in_process):
    answers = {"own-heuristic": HEURISTIC, "own-figures": "print('unneeded')"}
    told = attempt(
        "own-worst-case", answers | {"own-worst-case": "my_worst_case = generate('trap-gate', size=3)"}
    )
    assert told == {"status": "right", "text": "Right.", "printed": ""}


def test_a_flood_of_output_is_cut_short():
    printed = attempt("drop-a-row", {"drop-a-row": "for n in range(10**4): print(n)"})["printed"]
    assert printed.startswith("0\n1\n")
    assert printed[MOST_PRINTED:] == "\n(The rest is left out.)"
