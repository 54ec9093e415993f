import pytest

from mscta_opt import InputError, import_data, solve, using_limits, valid_pairs

GOMA = """2 3 20 5
10 t 0 1 300 8
0 w 0 0 1 1 300 0.5
300 t 0 0 300 20
20 t 0 1.5 300 6
0 w 0 1 1 1 100 0.25
"""


def saved(tmp_path, text, name="data.txt"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize(("limit", "most"), [("pairs", 19), ("rows", 9)])
def test_goma_keeps_to_the_limits(limit, most, tmp_path):
    """One line stands for ten workers, each of whom can do both tasks."""
    path = saved(tmp_path, "1 2 10 12\n0 w 0 0 1 10 300 0.5\n0 t 0 0 300 8\n0 t 0 0 300 8\n")
    with using_limits(**{limit: most}), pytest.raises(InputError, match=f"--limit {limit}=N"):
        import_data("goma", path, offline=True)
    with using_limits(**{limit: most + 1}):
        assert len(import_data("goma", path, offline=True).instance.workers) == 10


def test_goma_offline_is_the_authors_problem(tmp_path):
    """The rich task arrives just as w1 leaves, which is too late. That leaves 8 * 0.5 + 6 * 0.25."""
    instance = import_data("goma", saved(tmp_path, GOMA), offline=True).instance
    assert [pair[:2] for pair in valid_pairs(instance)] == [("w1", "t1.1"), ("w2", "t1.1"), ("w2", "t3.1")]
    assert solve(instance).profit == 5.5


def test_goma_keeps_its_time_line(tmp_path):
    instance = import_data("goma", saved(tmp_path, GOMA)).instance
    assert [(w.arrival, w.leaves, w.max_distance) for w in instance.workers] == [(0, 300, 1), (0, 100, 1)]
    assert [(t.arrival, t.subtasks[0].wait, t.subtasks[0].budget) for t in instance.tasks][:2] == [
        (10, 300, 8),
        (300, 300, 20),
    ]


def test_tobm_counts_tasks_first_and_puts_duration_before_radius(tmp_path):
    instance = import_data(
        "tobm", saved(tmp_path, "2 1\n0 t -5 7 600\n0 t -5 7 600\n9 w 1 2 300 1500\n")
    ).instance
    assert (len(instance.tasks), instance.workers[0].leaves, instance.workers[0].max_distance) == (
        2,
        309,
        1500,
    )
    assert solve(instance).profit == 1


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("tobm", GOMA, "line 1: expected the 2 fields"),
        ("goma", GOMA.replace("1.5", "x"), "line 5: y must be a finite number"),
        ("goma", GOMA.replace("0.25", "25"), "line 6: success must be from 0 to 1"),
        ("goma", GOMA.replace("300 8", "300 -8"), "line 2: subtask 't1.1': budget"),
        ("goma", GOMA.rsplit("0 w", 1)[0], "announces 2 workers, but the file has 1"),
        ("meetup", GOMA, "is not a folder"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, kind, text, message):
    with pytest.raises(InputError, match=message):
        import_data(kind, saved(tmp_path, text))


def test_meetup_says_what_it_skips(tmp_path):
    saved(tmp_path, "topic_id,tag\n1,jazz\n2,chess\n3,rare\n", "topics.csv")
    saved(tmp_path, "group_id,lat,lon,topic_ids\n7,40,-74,1 2\n8,41,-73,1 2\n9,40.5,-73.5,3\n", "groups.csv")
    events = [
        "c,7,30,40.5,-73.5",
        "a,8,10,41,-74",
        "b,8,20,40,-73",
        "d,7,1,,",
        "e,7,1,0,0",
        "f,7,1,51,0",
        "g,5,1,40,-74",
        "h,9,1,40,-74",
    ]
    saved(tmp_path, "\n".join(["event_id,group_id,time_ms,lat,lon", *events]), "events.csv")
    imported = import_data("meetup", tmp_path, workers=2, subtasks=3, stages=2, skills=2)
    instance = imported.instance
    assert list(imported.skipped.values()) == [1, 2, 1, 1, 1]
    assert [(t.id, t.x, t.y, t.depends_on) for t in instance.subtasks] == [
        ("ea", 0, 1, ()),
        ("eb", 1, 0, ("ea",)),
        ("ec", 0.5, 0.5, ()),
    ]
    assert instance.workers[0].skills == {"jazz", "chess"}
    assert instance.now == 0
    with pytest.raises(InputError, match="4 events were asked for, but only 3 are usable"):
        import_data("meetup", tmp_path, workers=2, subtasks=4, skills=2)


def test_a_few_far_places_do_not_squeeze_the_city(tmp_path):
    city = [f"{i},{40.7 + i / 100},{-74 + i / 100},1" for i in range(11)]
    saved(tmp_path, "topic_id,tag\n1,jazz\n", "topics.csv")
    strays = ["20,34,-118,1", "21,0,0,1", "22,0,-74,1"]
    saved(tmp_path, "\n".join(["group_id,lat,lon,topic_ids", *city, *strays]), "groups.csv")
    saved(tmp_path, "event_id,group_id,time_ms,lat,lon\na,1,1,40.75,-73.95\nb,20,1,34,-118", "events.csv")
    imported = import_data("meetup", tmp_path, workers=11, subtasks=1)
    assert [worker.x for worker in imported.instance.workers] == pytest.approx([i / 10 for i in range(11)])
    assert imported.skipped["groups far from the others"] == 2


@pytest.mark.parametrize(("name", "optimum"), [("gmission", 1878.4316), ("everysender", 1566.8690)])
def test_real_goma_optima(reference, name, optimum):
    result = solve(import_data("goma", reference / f"data/goma/{name}.txt", offline=True).instance)
    assert (result.status, result.profit) == ("optimal", pytest.approx(optimum, abs=1e-4))


def test_real_meetup_is_proved_and_every_row_is_accounted_for(reference):
    imported = import_data("meetup", reference / "data/meetup-newyork", workers=500, subtasks=500)
    assert sum(imported.skipped.values()) + 1000 == 12921 + 9136
    assert "groups far from the others" not in imported.skipped
    assert solve(imported.instance).status == "optimal"


def test_taxi_makes_chains_of_calls_on_the_unit_square(tmp_path):
    calls = [f"{time} t {100 * time} -50 600" for time in range(4)]
    path = saved(tmp_path, "\n".join(["4 2", *calls, "0 w 0 0 300 1500", "1 w 300 250 300 1500"]))
    instance = import_data("taxi", path, workers=2, subtasks=4, stages=2).instance
    assert [[stage.x for stage in task.subtasks] for task in instance.tasks] == [[0, 0.333333], [0.666667, 1]]
    assert len(instance.dag.edges) == 2
    assert [(len(taxi.skills), taxi.y) for taxi in instance.workers] == [(1, 0.166667), (1, 1)]
