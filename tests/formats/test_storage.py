import copy
import gzip
import json
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mscta_opt import InputError, check, read, read_result, solve, write
from mscta_opt.formats.documents import parse_instance
from tests.support.build import batch, tiny, worker

FIXTURES = Path(__file__).parents[1] / "fixtures"
GOOD = json.dumps(
    {
        "format": "mscta-instance/1",
        "workers": [{"id": "Zoë", "x": 0, "y": 0, "skills": ["a"], "speed": 2}],
        "tasks": [
            {
                "id": "t",
                "subtasks": [
                    {"id": "p", "x": 1, "y": 0, "skills": ["b"], "budget": 5, "depends_on": []},
                    {"id": "q", "x": 2, "y": 0, "skills": ["a"], "budget": 6, "depends_on": ["p"]},
                ],
            }
        ],
    },
    ensure_ascii=False,
)


@pytest.mark.parametrize("name", ["a.json", "a.json.gz"])
def test_instances_and_results_survive_a_round_trip(tmp_path, name):
    for seed in range(25):
        instance = tiny(seed, demands=True)
        write(instance, tmp_path / name)
        assert read(tmp_path / name) == instance
        result = solve(instance)
        write(result, tmp_path / name)
        assert read_result(tmp_path / name) == result


def test_files_of_format_1_still_open():
    instance = read(FIXTURES / "instance-1.json")
    verdict = check(instance, read_result(FIXTURES / "result-1.json"))
    assert verdict.valid
    assert verdict.profit == solve(instance).profit == 19  # 12 - 2 * 1 + 13 - 2 * 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_reads(tmp_path, encoding):
    (tmp_path / "a.json").write_bytes(GOOD.encode(encoding))
    assert read(tmp_path / "a.json").workers[0].id == "Zoë"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"speed": 2', '"speed": 2,', "not valid JSON at line 1"),
        ('"speed": 2', '"speed": 0', "worker 'Zoë': speed must be a number above 0, not 0"),
        ('"speed": 2', '"speed": NaN', "worker 'Zoë': speed must be a number above 0, not nan"),
        ('"speed": 2', '"speed": true', "worker 'Zoë': speed must be a number above 0, not True"),
        ('"speed": 2', '"speed": "2"', "worker 'Zoë': speed must be a number above 0, not '2'"),
        ('"speed": 2', '"sped": 2', "worker 'Zoë': unknown field 'sped' (did you mean 'speed'?)"),
        ('"speed": 2', '"speed": 2, "speed": 3', "the key 'speed' of 'Zoë' is given twice"),
        (
            '"speed": 2',
            '"lat": 2',
            "worker 'Zoë': metric 'euclidean' takes x and y, but it has x and y and lat",
        ),
        ('"speed": 2', '"leaves": -1', "worker 'Zoë': leaves (-1) is before arrival (0)"),
        ('"id": "Zoë", ', "", "workers[0]: the field 'id' is missing"),
        ('"x": 1,', '"x": 1e999,', "subtask 'p': x must be a finite number, not inf"),
        ('"budget": 5', '"budget": -5', "subtask 'p': budget must be a finite number, 0 or more, not -5"),
        ('"budget": 5', '"budget": null', "subtask 'p': budget must be a finite number, 0 or more, not None"),
        ('["b"]', "[]", "subtask 'p': skills is empty"),
        ('"id": "q"', '"id": "p"', "subtask 'p': the id is repeated"),
        ('["p"]', '["z"]', "subtask 'q': depends_on names an unknown subtask 'z'"),
        ('"depends_on": []', '"depends_on": ["q"]', "a cycle, each needed by the next: 'p' -> 'q' -> 'p'"),
        ('"depends_on": []', '"depends_on": ["p"]', "a cycle, each needed by the next: 'p' -> 'p'"),
        ("instance/1", "instance/3", "format 'mscta-instance/3' is newer than this version reads"),
        ("instance/1", "result/1", "format must be 'mscta-instance/2', not 'mscta-result/1'"),
        ('"tasks"', '"metric": "road", "tasks"', "metric must be 'euclidean', 'haversine', 'table' or"),
        ('"tasks"', '"distances": {}, "tasks"', "distances needs metric 'table'"),
        ('"tasks"', '"locked": [["x", "p"]], "tasks"', "locked names an unknown worker 'x'"),
    ],
)
def test_bad_input_names_the_file_the_item_and_the_cause(tmp_path, old, new, message):
    path = tmp_path / "bad.json"
    path.write_text(GOOD.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError) as caught:
        read(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"[" * 100_000, "100 levels of nesting"),
        (b"9" * 5000, "too many digits"),
        (GOOD.encode("cp1252"), "line 1 is not Unicode"),
        (gzip.compress(GOOD.encode(), mtime=0)[:-9], "gzip data is damaged"),
    ],
    ids=range(5),
)
def test_damaged_files(tmp_path, data, message):
    (tmp_path / "bad.json").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "bad.json")


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3) | st.just(10**400),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "ann", "p"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def slots(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from slots(node[key])


@given(JSON)
def test_any_value_anywhere_gives_an_instance_or_our_error(value):
    document = json.loads((FIXTURES / "instance-1.json").read_text())
    refused = 0
    for node, key in list(slots(document)):
        kept, node[key] = node[key], copy.deepcopy(value)
        try:
            parse_instance(document)
        except InputError:
            refused += 1
        node[key] = kept
    assert refused > 10


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write(tiny(1), tmp_path / "a.json")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write(batch([worker("w", "a")], []), tmp_path / "a.json")
    assert read(tmp_path / "a.json") == tiny(1)
    assert os.listdir(tmp_path) == ["a.json"]


def test_a_truncated_file_gets_a_whole_sentence(tmp_path):
    (path := tmp_path / "cut.json").write_text('{"format": "msc')
    with pytest.raises(InputError, match=r"line 1, column 12: Unterminated string$"):
        read(path)
