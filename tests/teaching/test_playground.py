"""The playground's Python side, with no browser."""

import json
from itertools import combinations

import pytest

from mscta_opt import generate, read, solve
from mscta_opt.formats.documents import instance_document
from mscta_opt.teaching.playground import bridge
from mscta_opt.teaching.playground.catalogue import catalogue
from mscta_opt.teaching.playground.challenges import CHALLENGES
from tests.support.build import batch, job, worker

STARTS = {name: start["instance"] for name, start in catalogue()["starts"].items()}


def ask(name, **keywords):
    return json.loads(bridge.call(f"playground.answers:{name}", json.dumps(keywords)))


def every_two_share_a_worker(count):
    pairs = dict(zip("abcdefghij", combinations(range(count), 2), strict=False))
    jobs = [job(f"t{n}", [skill for skill in pairs if n in pairs[skill]], 10) for n in range(count)]
    return batch([worker(skill, skill) for skill in pairs], jobs)


# Each follows its challenge's hint.
SOLUTIONS = {
    "greedy-tenth": generate("trap-gate", size=11),
    "game-below": generate("trap-queue", size=3),
    "game-doubles": batch(
        [worker("ann", "a"), worker("bo", "c")],
        [job("dinner", "ab", 99), job("lunch", "a", 40), job("yard", "c", 1)],
    ),
    "lp-gap": read("example:triangle"),
    "lp-double": every_two_share_a_worker(5),
    "lp-chains": batch([worker("ann", "a")], [job("first", "a", 1), job("then", "a", 9, after=["first"])]),
}


@pytest.mark.parametrize("name", CHALLENGES)
def test_each_challenge_can_be_met(name):
    assert name in ask("answers", instance=instance_document(SOLUTIONS[name]))["value"]["met"]


def test_a_plain_instance_meets_no_challenge():
    assert ask("answers", instance=STARTS["blank"])["value"]["met"] == []


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("gate", 10),
        ("stranded", 5),
        ("set-packing", 10 + 11 + 10 + 5),  # the sets 1, 4, 7 and 9
        ("clique", 2),  # a star has no triangle
        ("set-cover", 10 - 7),  # the budget, less the sets 4, 5 and 6
    ],
)
def test_spreading_a_start_over_the_map_keeps_its_optimum(name, optimum):
    assert ask("answers", instance=STARTS[name])["value"]["methods"]["exact"]["value"] == optimum


def test_a_plan_by_hand_is_told_its_rule():
    verdict = ask("judged", instance=STARTS["triangle"], plan={"lunch": ["ann"]})["value"]
    assert (verdict["value"], [fault["rule"] for fault in verdict["violations"]]) == (None, ["coverage"])


def test_a_saved_file_is_one_that_the_command_reads(tmp_path):
    (path := tmp_path / "instance.json").write_text(
        text := ask("saved", instance=STARTS["weddings"])["value"]
    )
    assert solve(read(path)).profit == solve(read("example:weddings")).profit
    assert ask("opened", text=text)["value"] == STARTS["weddings"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", "JSON"),
        ("[1]", "expected a JSON object"),
        (json.dumps(instance_document(generate("dense-300"))), "up to 20 workers and 15 subtasks"),
        (json.dumps(instance_document(read("example:day"))), "playground"),
    ],
    ids=["cut short", "no instance", "too large", "a day"],
)
def test_what_cannot_be_shown_is_refused(text, words):
    assert words in ask("opened", text=text)["refusal"]
