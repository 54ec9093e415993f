"""A matrix by site, and the answers of routing services in the shapes that their documentation gives."""

import json
from pathlib import Path

import pytest

from mscta_opt import InputError, read
from tests.support.tables import save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MILE = 1.609344
PLACES = [(52.50, 13.40), (52.52, 13.40), (52.55, 13.40)]  # of Ria, a and b
METRES = [[0, 2400, 6000], [2500, 0, None], [6100, 3600, 0]]
SECONDS = [[0, 240, 600], [300, 0, None], [660, 360, 0]]
WAYS = [(i, j, METRES[i][j], SECONDS[i][j]) for i in range(3) for j in range(3)]


def loaded(answer, option="distances"):
    Path("answer.json").write_text(json.dumps(answer), encoding="utf-8-sig")
    workers = save("w.csv", [["id", "lat", "lon"], ["Ria", *PLACES[0]]])
    subtasks = save("s.csv", [["id", "lat", "lon", "price"], ["a", *PLACES[1], 50], ["b", *PLACES[2], 50]])
    return read(workers, subtasks, strict=True, **{option: "answer.json"})


def osrm(order=(0, 1, 2)):
    points = [{"name": "", "location": [PLACES[at][1], PLACES[at][0] + 1e-4]} for at in order]
    far, long = ([[table[i][j] for j in order] for i in order] for table in (METRES, SECONDS))
    return {"code": "Ok", "durations": long, "distances": far, "sources": points, "destinations": points}


def google_element(metres, seconds):
    found = {"status": "OK", "distance": {"value": metres}, "duration": {"value": 1}}
    return (
        {"status": "ZERO_RESULTS"} if metres is None else found | {"duration_in_traffic": {"value": seconds}}
    )


ANSWERS = {
    "OSRM": osrm(),
    "OSRM in another order": osrm((2, 0, 1)),
    "Valhalla": {
        "units": "miles",
        "sources_to_targets": [
            [
                {"from_index": i, "to_index": j, "distance": m and m / 1000 / MILE, "time": s}
                for i, j, m, s in WAYS[at : at + 3]
            ]
            for at in (0, 3, 6)
        ],
    },
    "Valhalla, concise": {
        "units": "kilometers",
        "sources_to_targets": {
            "durations": SECONDS,
            "distances": [[m and m / 1000 for m in row] for row in METRES],
        },
    },
    "Google's Distance Matrix": {
        "status": "OK",
        "origin_addresses": ["1 Example Road", "2 Example Road", "3 Example Road"],
        "rows": [
            {"elements": list(map(google_element, *rows))} for rows in zip(METRES, SECONDS, strict=True)
        ],
    },
    "Google's Routes": [
        {"originIndex": i, "destinationIndex": j, "status": {}}
        | (
            {"condition": "ROUTE_NOT_FOUND"}
            if m is None
            else {"condition": "ROUTE_EXISTS", "duration": f"{s}s"}
        )
        | ({"distanceMeters": m} if m else {})
        for i, j, m, s in WAYS[::-1]
    ],
}


@pytest.mark.parametrize("option", ["distances", "travel_times"])
@pytest.mark.parametrize("service", ANSWERS)
def test_each_answer_gives_the_same_ways(service, option):
    instance = loaded(ANSWERS[service], option)
    assert dict(instance.distances["Ria"]) == pytest.approx({"a": 2.4, "b": 6})
    assert (instance.travel_times["Ria"], instance.back_times["b"]) == ({"a": 4, "b": 10}, {"Ria": 11})
    assert (instance.between_times["b"]["a"], "b" in instance.between["a"]) == (6, False)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"code": "NoTable", "message": "No route found"}, "it says 'No route found'"),
        ({"status": "REQUEST_DENIED", "rows": []}, "REQUEST_DENIED"),
        ({"code": "Ok", "durations": [[0] * 4] * 4}, "has 4 rows, for 1 workers and 2 subtasks"),
        (osrm((0, 1, 1)), "has no column for the subtask 'b'"),
        ({"code": "Ok", "durations": [[0, -1, 2]]}, "0 or more"),
        ({"sources_to_targets": [[{"distance": 1}]]}, "is no whole matrix"),
    ],
)
def test_an_answer_that_does_not_fit_is_refused(answer, cause):
    with pytest.raises(InputError, match=f"answer.json: .*{cause}"):
        loaded(answer)


@pytest.mark.parametrize(
    "matrix",
    [
        [["km", "North", "South", "Depot"], ["north", 1, 7, 3], ["South", 8, "", 5], ["Depot", 2, 4, 0]],
        [
            ["from", "to", "km"],
            ["Depot", "North", 2],
            ["Depot", "South", 4],
            ["North", "North", 1],
            ["North", "South", 7],
            ["South", "North", 8],
            ["South", "Depot", 5],
        ],
    ],
)
def test_a_matrix_by_zone(matrix):
    workers = save("w.csv", [["id", "Base"], ["Ria", "Depot"]])
    subtasks = save(
        "s.csv",
        [["id", "Zone", "price"], ["a", "North", 9], ["b", "North", 9], ["c", "South", 9], ["d", "South", 9]],
    )
    instance = read(workers, subtasks, distances=save("m.csv", matrix), strict=True)
    assert instance.distances["Ria"] == {"a": 2, "b": 2, "c": 4, "d": 4}
    assert [instance.between[start][end] for start, end in ("ab", "ac", "ca", "cd")] == [1, 7, 8, 0]
    assert (instance.back["c"], instance.subtasks[0].notes) == ({"Ria": 5}, {"Zone": "North"})
