"""Values from a separate implementation of the problem."""

import pytest

from mscta_opt import audit, read, solve, valid_pairs

# Valid pairs; the profits of MSSC-G, greedy and the game; the optimum where it is proved.
VALUES = {
    "small/stranded.json": (2, 0, 0, 4, 4),
    "small/half.json": (3, 101, 101, 101, 200),
    "small/queue.json": (11, 102, 102, 102, 298),
    "small/gate.json": (3, 2, 2, 2, 101),
    "small/frozen.json": (4, 1, 1, 2, 100),
    "small/floor.json": (2, 9, 9, 9, 9),
    "small/chase.json": (4, 0, 0, 3, 7),
    "paper-default.json.gz": (1136, 367.0822, 471.6597, 520.5965, 521.0095),
    "paper-wide.json.gz": (3679, 1481.3956, 2409.6548, 2746.6728, 3158.4254),
    "paper-city.json.gz": (22204, 420.2010, 610.0623, 610.0623, 620.8553),
    "meetup-500.json.gz": (14858, 109.3377, 248.2973, 248.2973, 301.2525),
    "meetup-1k.json.gz": (57556, 213.1006, 1209.1370, 1521.6918, None),
    "tags-1k.json.gz": (48551, 1706.4731, 6070.0725, 6384.9532, None),
    "dag-600.json.gz": (35680, 1917.3898, 2595.9320, 2849.9314, None),
    "dense-300.json.gz": (9804, 637.6158, 1228.2804, 1495.7717, None),
    "crew-400.json.gz": (6874, 462.2494, 1202.4420, 1351.6890, None),
    "dense-1k.json.gz": (33981, 2016.8382, 4168.0787, 5082.0979, None),
    "city-10k.json.gz": (271546, 9449.5887, 42172.4941, 46913.9794, None),
}


@pytest.mark.parametrize("name", VALUES)
def test_pairs_heuristics_and_optimum(reference, name):
    instance = read(reference / "instances" / name)
    pairs, *profits, optimum = VALUES[name]
    assert len(valid_pairs(instance)) == pairs
    assert [solve(instance, method).profit for method in ("mssc", "greedy", "game")] == pytest.approx(
        profits, abs=1e-4
    )
    if optimum is not None:
        result = solve(instance)
        assert (result.status, result.profit) == ("optimal", pytest.approx(optimum, abs=1e-4))


WITH_FREE_TEAMS = {
    "paper-wide.json.gz": 2776.3301,
    "meetup-1k.json.gz": 1560.8770,
    "tags-1k.json.gz": 6573.5002,
    "dag-600.json.gz": 2801.4773,
    "dense-300.json.gz": 1449.9402,
    "crew-400.json.gz": 1358.5928,
    "dense-1k.json.gz": 4987.8476,
    "small/queue.json": 298,
    "small/desertion.json": 1,
}


@pytest.mark.parametrize("name", WITH_FREE_TEAMS)
def test_the_game_with_greedys_teams_free(reference, name):
    result = solve(read(reference / "instances" / name), "game", greedy_teams="free")
    assert round(result.profit, 4) == WITH_FREE_TEAMS[name]


# The worst and the best play from empty, and after greedy.
PLAYS = {
    "stranded": [(4, 4), (4, 4)],
    "half": [(101, 200), (101, 101)],
    "queue": [(298, 298), (102, 102)],
    "gate": [(2, 2), (2, 2)],
    "frozen": [(2, 100), (2, 2)],
    "floor": [(8, 9), (9, 9)],
    "chase": [(None, None), (None, None)],
}


@pytest.mark.parametrize("name", PLAYS)
def test_plays(reference, name):
    plays = audit(read(reference / "instances" / "small" / f"{name}.json")).plays
    assert [(plays[start].worst, plays[start].best) for start in ("from_empty", "after_greedy")] == PLAYS[
        name
    ]
    assert all(found.exact for found in plays.values())


def test_the_papers_default_has_exact_plays(reference):
    report = audit(read(reference / "instances" / "paper-default.json.gz"), time_limit=float("inf"))
    assert all(found.exact for found in (*report.plays.values(), *report.gain_plays.values()))
    *_, greedy, game, optimum = VALUES["paper-default.json.gz"]
    after = report.plays["after_greedy"]
    assert greedy < after.worst < game + 1e-4 < after.best + 2e-4 < optimum + 3e-4
