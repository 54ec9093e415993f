"""Meetup groups as workers and their events as subtasks, by the paper's recipe."""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from itertools import compress
from pathlib import Path

import numpy as np

from mscta_opt.errors import InputError, within
from mscta_opt.formats.datasets.recipe import Entry, sample, workers_and_tasks
from mscta_opt.formats.datasets.rows import Imported, number
from mscta_opt.formats.syntax.files import PathLike, read_text
from mscta_opt.problem import fields
from mscta_opt.problem.arrays import floats
from mscta_opt.problem.instance import Instance

# A city ends where the next group lies this many times as far from its middle, and beyond so many degrees.
LEAP, CITY_DEGREES = 3, 0.25


def import_meetup(
    source: PathLike,
    *,
    workers: int = 1000,
    subtasks: int = 1000,
    stages: int = 10,
    skills: int = 70,
    max_distance: float = 0.2,
    budget: tuple[float, float] = (11, 15),
    arrival: tuple[float, float] = (0, 0),
    cost_per_distance: float = 10.0,
    seed: int = 0,
) -> Imported:
    """A seeded sample of the groups and events in a folder with groups.csv, events.csv and topics.csv."""
    if not Path(source).is_dir():
        raise InputError(
            "is not a folder; meetup takes the folder with groups.csv, events.csv and topics.csv"
        )
    skipped: Counter[str] = Counter()
    groups, events = _usable(Path(source), fields.convert(skills, fields.PositiveCount, "skills"), skipped)

    rng = np.random.RandomState(fields.convert(seed, fields.Seed, "seed"))
    groups = sample(groups, fields.convert(workers, fields.Count, "workers"), "groups", rng, skipped)
    events = sample(events, fields.convert(subtasks, fields.Count, "subtasks"), "events", rng, skipped)
    people, tasks = workers_and_tasks(
        groups, events, rng, stages=stages, max_distance=max_distance, budget=budget, arrival=arrival
    )
    name = f"meetup-{workers}x{subtasks}-seed-{seed}"
    instance = Instance(people, tasks, name=name, now=arrival[1], cost_per_distance=cost_per_distance)
    return Imported(instance, dict(+skipped))


def _usable(folder: Path, skills: int, skipped: Counter[str]) -> tuple[list[Entry], list[Entry]]:
    """The groups and events that have a place in the area and one of the `skills` commonest topics."""
    with within("topics.csv"):
        tags = {row["topic_id"]: row["tag"] for _, row in _table(folder / "topics.csv", "topic_id", "tag")}
    groups = []
    with within("groups.csv"):
        rows = list(_table(folder / "groups.csv", "group_id", "lat", "lon", "topic_ids"))
        frequency = Counter(topic for _, row in rows for topic in row["topic_ids"].split())
        common = {topic: tags.get(topic, topic) for topic, _ in frequency.most_common(skills)}
        topics_of = {
            row["group_id"]: frozenset(common[t] for t in row["topic_ids"].split() if t in common)
            for _, row in rows
        }
        for line, row in rows:
            if (place := _place(row, line)) is None:
                skipped["groups with no place"] += 1
            elif not topics_of[row["group_id"]]:
                skipped[f"groups with none of the {skills} commonest topics"] += 1
            else:
                groups.append(Entry(f"g{row['group_id']}", *place, topics_of[row["group_id"]]))
    if not groups:
        raise InputError("groups.csv: no group has both a place and a topic")

    # One far-off place would squeeze all the rest into a corner of the unit square.
    homes = floats([(group.x, group.y) for group in groups])
    distance = np.hypot(*(homes - np.median(homes, axis=0)).T)
    outer = np.append(np.sort(distance)[len(distance) // 2 :], np.inf)
    is_near = distance <= outer[np.argmax(outer[1:] > np.maximum(CITY_DEGREES, LEAP * outer[:-1]))]
    skipped["groups far from the others"] = int((~is_near).sum())
    groups, homes = list(compress(groups, is_near)), homes[is_near]
    low, high = homes.min(0) - np.ptp(homes, 0) / 2, homes.max(0) + np.ptp(homes, 0) / 2
    events = []
    with within("events.csv"):
        for line, row in _table(folder / "events.csv", "event_id", "group_id", "time_ms", "lat", "lon"):
            if (place := _place(row, line)) is None:
                skipped["events with no place (blank, or 0,0)"] += 1
            elif (low > place).any() or (high < place).any():
                skipped["events far outside the groups' area"] += 1
            elif row["group_id"] not in topics_of:
                skipped["events whose group is not listed"] += 1
            elif not topics_of[row["group_id"]]:
                skipped[f"events whose group has none of the {skills} commonest topics"] += 1
            else:
                time = number(row["time_ms"], "time_ms", line)
                events.append(Entry(f"e{row['event_id']}", *place, topics_of[row["group_id"]], time))
    return groups, events


def _table(path: Path, *columns: str) -> Iterator[tuple[int, dict[str, str]]]:
    reader = csv.reader(io.StringIO(read_text(path), newline=""))
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        for column in columns:
            if column not in header:
                raise InputError(f"the header has no column {column!r}")
        for cells in reader:
            if not any(cell.strip() for cell in cells):
                continue
            if len(cells) != len(header):
                raise InputError(
                    f"line {reader.line_num}: expected {len(header)} fields, but found {len(cells)}"
                )
            yield reader.line_num, dict(zip(header, map(str.strip, cells), strict=True))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _place(row: dict[str, str], line: int) -> tuple[float, float] | None:
    if not row["lat"] or not row["lon"]:
        return None
    place = number(row["lon"], "lon", line), number(row["lat"], "lat", line)
    return None if place == (0, 0) else place
