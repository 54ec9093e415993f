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


def loaded(answer, option="distances", places=PLACES):
    Path("answer.json").write_text(json.dumps(answer), encoding="utf-8-sig")
    workers = save("w.csv", [["id", "lat", "lon"], ["Ria", *places[0]]])
    subtasks = save("s.csv", [["id", "lat", "lon", "price"], ["a", *places[1], 50], ["b", *places[2], 50]])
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
    "OSRM with a fallback that was not needed": osrm() | {"fallback_speed_cells": []},
    **{
        f"openrouteservice in {unit or 'its default unit'}": {
            "durations": SECONDS,
            "distances": [[m and m / size for m in row] for row in METRES],
            "sources": [{"location": [lon, lat], "snapped_distance": 3.5} for lat, lon in PLACES],
            "metadata": {"service": "matrix", "query": {"units": unit} if unit else {}},
        }
        for unit, size in (("", 1), ("m", 1), ("km", 1000), ("mi", 1000 * MILE))
    },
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
ROUTES = ANSWERS["Google's Routes"][::-1]
ANSWERS["Google's Routes with no zeros"] = [
    {key: value for key, value in way.items() if value} for way in ROUTES
]
GOOGLE, VALHALLA = ANSWERS["Google's Distance Matrix"], ANSWERS["Valhalla"]
GONE = object()


def edited(answer, *path, to=GONE):
    """A copy in which the item at this path is replaced, or removed."""
    copy = inner = json.loads(json.dumps(answer))
    for key in path[:-1]:
        inner = inner[key]
    if to is GONE:
        del inner[path[-1]]
    else:
        inner[path[-1]] = to
    return copy


def by_order(answer, workers, subtasks, *columns):
    """For tables with no places. Each job is its id, or a list of its id and its cells under `columns`."""
    Path("answer.json").write_text(json.dumps(answer))
    jobs = [[9, *([job] if isinstance(job, str) else job)] for job in subtasks]
    tables = (
        save("w.csv", [["id"], *([id] for id in workers)]),
        save("s.csv", [["price", "id", *columns], *jobs]),
    )
    return read(*tables, distances="answer.json", strict=True)


def on_a_line(sources, targets):
    """OSRM's answer for points at these kilometres of one road."""
    return {"code": "Ok", "distances": [[1000 * abs(a - b) for b in targets] for a in sources]}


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
        (osrm() | {"code": "TooBig"}, "failed.*TooBig"),
        ({"status": "REQUEST_DENIED", "rows": []}, "failed.*REQUEST_DENIED"),
        ({"error": {"code": 6004, "message": "Too many"}}, "failed.*Too many"),
        ({"error_code": 171, "error": "No edges", "status": "Bad Request"}, "failed.*No edges"),
        ([*ROUTES, {"error": {"code": 429, "message": "Quota"}}], "failed.*Quota"),
        ({"distances": METRES, "times": SECONDS}, "is no matrix of"),
        ({"sources_to_targets": [[{"distance": 1}]]}, "is no whole matrix"),
        ([{"duration": "9s"}] * 9, "no originIndex"),
        ([], "has 0 rows"),
        (VALHALLA | {"units": "leagues"}, "its units are 'leagues'"),
        ({"code": "Ok", "durations": [[0] * 4] * 4}, "has 4 rows, for 1 workers and 2 subtasks"),
        (osrm((0, 1, 1)), "has no row for the subtask 'b'"),
        (edited(osrm(), "sources", 2), "lists 2 sources, and has elements for 3"),
        (edited(osrm(), "sources", 1, to=None), "source 1 .* was not found"),
        (edited(osrm(), "destinations", 1, "distance", to=4200), "destination 1 .* was moved 4.2 km"),
        (edited(osrm(), "sources", 1, "location", 1, to=float("nan")), "latitude of source 1"),
        ([way for way in ROUTES if way["destinationIndex"] < 2], "the subtask 'a' is far from itself"),
    ],
)
def test_an_answer_that_does_not_fit_is_refused(answer, cause):
    with pytest.raises(InputError, match=f"answer.json: .*{cause}"):
        loaded(answer)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        *((edited(osrm(), "distances", 2, 1, to=cell), "0 or more") for cell in (-8.7, 1e999, "7", True)),
        (edited(osrm(), "durations", 2, 1, to=float("nan")), "its duration must be a finite number"),
        (edited(osrm(), "distances", 2, to=[6100]), "is missing from distances"),
        (edited(osrm(), "durations", 2, 1, to=None), "has a route, but no duration"),
        (osrm() | {"fallback_speed_cells": [[2, 1]]}, "is a straight line"),
        (edited(VALHALLA, "sources_to_targets", 2, 1), "is missing"),
        (edited(VALHALLA, "sources_to_targets", 2, 1, "time"), "has no time"),
        (edited(VALHALLA, "sources_to_targets", 2, 2, "to_index", to=1), "is there twice"),
        (edited(GOOGLE, "rows", 2, "elements", to=[google_element(6100, 660)]), "is missing"),
        (edited(GOOGLE, "rows", 2, "elements", 1, "distance"), "has a route, but no distance"),
        *(
            (edited(GOOGLE, "rows", 2, "elements", 1, to={"status": status}), f"failed.*{status}")
            for status in ("NOT_FOUND", "MAX_ROUTE_LENGTH_EXCEEDED")
        ),
        ([*ROUTES, ROUTES[7]], "is there twice"),
        (edited(ROUTES, 7), "is missing"),
        (edited(ROUTES, 7, "status", to={"code": 4, "message": "Too slow"}), "failed.*Too slow"),
        (edited(ROUTES, 7, "condition", to="ROUTE_MATRIX_ELEMENT_CONDITION_UNSPECIFIED"), "failed"),
        (edited(ROUTES, 7, to={"originIndex": 2, "destinationIndex": 1}), "no condition"),
        (edited(ROUTES, 7, "distanceMeters"), "has a route, but no distance"),
        (edited(ROUTES, 7, "duration"), "has a route, but no duration"),
        (edited(ROUTES, 7, "duration", to="-6s"), "has the duration '-6s'"),
    ],
)
def test_a_faulty_element_is_named(answer, cause):
    with pytest.raises(
        InputError, match=f"answer.json: the element from source 2 to destination 1 .*{cause}"
    ):
        loaded(answer)


def test_a_square_answer_needs_both_kinds_on_a_side():
    with pytest.raises(InputError, match="is square"):
        by_order(on_a_line([0, 1], [5, 9]), "vw", "ab")
    for sources, targets in (([0, 1], [0, 1, 5, 9]), ([0, 1, 5, 9], [5, 9])):
        assert by_order(on_a_line(sources, targets), "vw", "ab").distances["w"] == {"a": 4, "b": 8}


def test_a_request_may_have_had_a_job_that_is_left_out_unless_that_fits_two_ways():
    jobs = [["a", ""], ["b", "cancelled"], ["c", ""]]
    for points in ([0, 2, 7], [0, 2, 5, 7]):
        assert by_order(on_a_line(points, points), "w", jobs, "status").distances["w"] == {"a": 2, "c": 7}
    with pytest.raises(InputError, match="both with and without the rows that are left out"):
        by_order(on_a_line([0], [0, 5, 7]), "w", jobs, "status")


def test_addresses_tell_the_order_or_refute_it():
    def answer(*addresses):
        return GOOGLE | {"origin_addresses": addresses, "destination_addresses": addresses}

    assert by_order(answer("Ria", "b", "a"), ["Ria"], "ab").distances["Ria"] == {"b": 2.4, "a": 6}
    with pytest.raises(InputError, match="put the subtask 'b' out of the tables' order"):
        by_order(answer("Yard", "b", "Elm Road"), ["Ria"], "ab")
    assert by_order(answer("Ria", "Oak Road", "Elm Road"), ["Ria"], "ab").between["b"]["a"] == 3.6
    jobs = [["a", "Oak Road"], ["b", "Elm Road"]]
    assert (
        by_order(answer("Yard", "Oak Road", "Elm Road"), ["Ria"], jobs, "Address").distance("Ria", "b") == 6
    )
    with pytest.raises(InputError, match="put the subtask 'a' out of the tables' order"):
        by_order(answer("Yard", "Elm Road", "Oak Road"), ["Ria"], jobs, "Address")


def test_two_jobs_at_one_place_may_share_a_point_and_two_places_may_not():
    assert loaded(osrm((0, 1)), places=[*PLACES[:2], PLACES[1]]).between["a"]["b"] == 0
    for order in ((0, 1), (0, 1, 1)):
        with pytest.raises(InputError, match=r"one point for 'a' and 'b', which are 0.6 km apart"):
            loaded(osrm(order), places=[*PLACES[:2], (52.525, 13.4)])


def test_a_place_between_two_points_is_told_only_by_the_order():
    places = [*PLACES[:2], (52.524, 13.4)]

    def answer(order):
        points = [{"location": [13.4, (52.5, 52.516, 52.524)[at]]} for at in order]
        return osrm(order) | {"sources": points, "destinations": points}

    assert loaded(answer((0, 1, 2)), places=places).distance("Ria", "a") == 2.4
    with pytest.raises(InputError, match="'a' is about as near to both rows"):
        loaded(answer((2, 0, 1)), places=places)


def test_a_job_that_has_moved_since_the_request_is_not_given_its_old_point():
    with pytest.raises(InputError, match="has no row for the subtask 'b'"):
        loaded(ANSWERS["openrouteservice in km"], places=[*PLACES[:2], (52.555, 13.4)])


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
    assert (instance.back["c"], instance.subtasks[0].private) == ({"Ria": 5}, {"Zone": "North"})
