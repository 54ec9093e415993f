"""A folder of pages keeps no stale one, and no other file in it is touched."""

import errno
import os
import shutil
import unicodedata
from pathlib import Path

import pytest

from mscta_opt import InputError, Schedule, write_schedule
from tests.support.build import batch, job, worker

NO_WORK = "You have no work in this plan."


def hand_out(folder, ids, busy):
    instance = batch([worker(id, "a") for id in ids], [job("J1", "a", 9)])
    write_schedule(instance, Schedule(routes={busy: ["J1"]}, starts={"J1": 0}), folder)
    return {file.name: file.read_text("utf-8") for file in folder.iterdir() if file.is_file()}


@pytest.mark.parametrize("ids", [["Bo"], ["Ann", "Bo"]])
@pytest.mark.parametrize("is_from_0_1", [False, True])
def test_someone_who_is_now_absent_or_idle_is_told_so(tmp_path, ids, is_from_0_1):
    if is_from_0_1:
        shutil.copy(Path(__file__).parents[1] / "fixtures/handouts/release-0.1/day-ann.html", tmp_path)
    else:
        hand_out(tmp_path, ["Ann", "Bo"], "Ann")
    pages = hand_out(tmp_path, ids, "Bo")
    assert {name: ("J1" in page, NO_WORK in page) for name, page in pages.items()} == {
        "day-ann.html": (False, True),
        "day-bo.html": (True, False),
    }


def test_files_that_are_not_our_pages_are_left_alone(tmp_path):
    page = hand_out(tmp_path, ["Ann"], "Ann")["day-ann.html"]
    theirs = {"day-bo.html": "<h1>Bo</h1>", "day-ann-monday.html": page, "day-ann-20270104.html": page}
    for name, text in theirs.items():
        (tmp_path / name).write_text(text, "utf-8")
    (tmp_path / "day-out.html").mkdir()
    for _ in range(2):
        with pytest.warns(UserWarning, match="day-bo.html is not a page of ours.*'Bo' has day-bo-2.html"):
            files = hand_out(tmp_path, ["Bo"], "Bo")
        assert {name: files.pop(name) for name in theirs} == theirs
        assert (sorted(files), "J1" in files["day-bo-2.html"]) == (["day-ann.html", "day-bo-2.html"], True)


def test_any_ids_get_distinct_files_and_keep_them(tmp_path):
    ids = [
        "a b",
        "a/b",
        "A B",
        "a-b-2",
        "..",
        "?",
        "ß",
        "ss",
        "한",
        "\u1112\u1161\u11ab",
        '<"&>',
        "a\n",
        "\ud800",
    ]
    ids += ["𐐀" * 90, "𐐀" * 91]
    first = hand_out(tmp_path, ids, "a/b")
    assert len({unicodedata.normalize("NFC", name).casefold() for name in first}) == len(ids)
    second = hand_out(tmp_path, ["A B", "a/b"], "a/b")
    assert second.keys() == first.keys()
    assert [name for name in first if "J1" in first[name]] == [n for n in second if "J1" in second[n]]


def test_no_page_is_replaced_unless_there_is_room_for_all(tmp_path, monkeypatch):
    before, synced = hand_out(tmp_path, ["Ann", "Bo"], "Ann"), []

    def fill_up(descriptor):
        synced.append(descriptor)
        if len(synced) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(InputError, match=r"day-bo\.html: cannot be written: No space"):
        hand_out(tmp_path, ["Ann", "Bo"], "Bo")
    assert {file.name: file.read_text("utf-8") for file in tmp_path.iterdir()} == before
