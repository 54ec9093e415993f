import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt import InputError, check_library, read, solve, write
from mscta_opt.cli import main

LIBRARY = Path(__file__).parents[2] / "instances"
QUICK_PROOF_BYTES = 12_000  # `mscta library instances` checks the rest, in about a minute


def test_the_library_holds_what_its_table_says(tmp_path):
    proofs = {path.name: path.stat().st_size for path in LIBRARY.glob("*.proof.json.gz")}
    slow = [name for name, size in proofs.items() if size > QUICK_PROOF_BYTES]
    shutil.copytree(LIBRARY, tmp_path / "library", ignore=shutil.ignore_patterns(*slow))
    entries = list(check_library(tmp_path / "library"))
    table = (LIBRARY / "README.md").read_text(encoding="utf-8").partition("## Days")[0]
    assert {entry.status for entry in entries} == {"optimal", "feasible"}
    assert table.count("\n| `") == len(entries) == len(proofs)
    assert sum(proofs.values()) < 10**7
    assert sum(entry.proof is not None for entry in entries) == len(proofs) - len(slow) >= 20
    for entry in entries:
        assert entry.faults == ()
        assert entry.bound <= entry.price_bound * (1 + 1e-6)
        bound = "proved" if entry.status == "optimal" or entry.unconfirmed else f"{entry.bound:.4f}"
        assert f"| `{entry.name}` | {entry.profit:.4f} | {bound} |" in table


@pytest.mark.parametrize("name", ["paper-default", "paper-wide", "dense-80", "dag-120"])
def test_optima_are_proved_again(name):
    result = solve(read(LIBRARY / f"{name}.json.gz"))
    assert result.status == "optimal"
    assert f"| `{name}` | {result.profit:.4f} | proved |" in (LIBRARY / "README.md").read_text(
        encoding="utf-8"
    )


def test_a_false_result_is_caught(tmp_path):
    with pytest.raises(InputError, match="no folder with instances"):
        check_library(tmp_path)
    write(weddings := read("example:weddings"), tmp_path / "a.json")
    greedy = solve(weddings, "greedy")
    write(replace(greedy, profit=99), tmp_path / "a.result.json")
    assert "claims a profit of 99" in next(check_library(tmp_path)).faults[0]
    write(replace(greedy, status="optimal", bound=greedy.profit), tmp_path / "a.result.json")
    assert "above the stored bound" in next(check_library(tmp_path, time_limit=60)).faults[0]


def test_a_stored_status_is_checked_again_or_not_repeated(tmp_path):
    write(weddings := read("example:weddings"), tmp_path / "a.json")
    write(solve(weddings), tmp_path / "a.result.json")
    [entry] = check_library(tmp_path)
    assert (entry.status, entry.unconfirmed, entry.faults) == ("feasible", True, ())
    assert "optimal" not in CliRunner().invoke(main, ["library", str(tmp_path)]).stdout
    assert next(check_library(tmp_path, time_limit=60)).status == "optimal"
    write(solve(weddings, certificate=True), tmp_path / "a.result.json")
    printed = CliRunner().invoke(main, ["library", str(tmp_path)]).stdout
    assert printed.endswith("1 of 1 are optimal. That rests on a checked proof.\n")


def test_a_proof_beside_a_result_must_bear_it_out(tmp_path):
    write(weddings := read("example:weddings"), tmp_path / "a.json")
    write(solve(weddings, proof=tmp_path / "a.proof.json.gz"), tmp_path / "a.result.json")
    [entry] = check_library(tmp_path)
    assert (entry.faults, entry.proof.optimal) == ((), True)

    greedy = solve(weddings, "greedy")
    write(replace(greedy, status="optimal", bound=greedy.profit), tmp_path / "a.result.json")
    assert "the proof does not show it" in next(check_library(tmp_path)).faults[0]
    solve(read("example:triangle"), proof=tmp_path / "a.proof.json.gz")
    assert "the proof is not valid" in next(check_library(tmp_path)).faults[0]
