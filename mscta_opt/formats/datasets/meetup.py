"""Meetup groups as workers and their events as subtasks, by the paper's recipe."""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mscta_opt.errors import InputError, within
from mscta_opt.formats.datasets.rows import Imported, number
from mscta_opt.formats.files import PathLike, read_text
from mscta_opt.problem import fields
from mscta_opt.problem.arrays import Floats, floats
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance

SPEED = (0.001, 0.01)
WAIT = (1, 15)


class _Entry(NamedTuple):
    """A group, or an event with its group's topics."""

    id: str
    lat: float
    lon: float
    topics: frozenset[str]
    time: float = 0.0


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
    stages = fields.convert(stages, fields.PositiveCount, "stages")
    for name, limits in (("budget", budget), ("arrival", arrival)):
        fields.check_range(fields.convert(limits, fields.Range, name), name)
    if not Path(source).is_dir():
        raise InputError(
            "is not a folder; meetup takes the folder with groups.csv, events.csv and topics.csv"
        )
    skipped: Counter[str] = Counter()
    groups, events = _usable(Path(source), fields.convert(skills, fields.PositiveCount, "skills"), skipped)

    random = np.random.RandomState(fields.convert(seed, fields.Seed, "seed"))
    groups = _sample(groups, fields.convert(workers, fields.Count, "workers"), "groups", random, skipped)
    events = _sample(events, fields.convert(subtasks, fields.Count, "subtasks"), "events", random, skipped)
    events.sort(key=lambda event: event.time)
    places = iter(_unit_square(groups + events).tolist())

    crowd = [
        Worker(
            f"g{group.id}",
            x=x,
            y=y,
            skills=group.topics,
            max_distance=max_distance,
            speed=random.uniform(*SPEED),
            arrival=random.uniform(*arrival),
        )
        for group, (x, y) in zip(groups, places, strict=False)
    ]
    tasks = []
    for count, first in enumerate(range(0, len(events), stages), 1):
        chain = events[first : first + stages]
        waits = np.sort(random.uniform(*WAIT, len(chain))).tolist()
        steps = [
            Subtask(f"e{event.id}", x=x, y=y, skills=event.topics, budget=random.uniform(*budget), wait=wait)
            for event, wait, (x, y) in zip(chain, waits, places, strict=False)
        ]
        tasks.append(Task.chain(f"t{count}", steps, arrival=random.uniform(*arrival)))
    name = f"meetup-{workers}x{subtasks}-seed-{seed}"
    instance = Instance(
        tuple(crowd), tuple(tasks), name=name, now=arrival[1], cost_per_distance=cost_per_distance
    )
    return Imported(instance, {reason: count for reason, count in skipped.items() if count})


def _usable(folder: Path, skills: int, skipped: Counter[str]) -> tuple[list[_Entry], list[_Entry]]:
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
                groups.append(_Entry(row["group_id"], *place, topics_of[row["group_id"]]))
    if not groups:
        raise InputError("groups.csv: no group has both a place and a topic")

    # One far-off venue would squeeze all the rest into a corner of the unit square.
    homes = floats([(group.lat, group.lon) for group in groups])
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
                events.append(_Entry(row["event_id"], *place, topics_of[row["group_id"]], time))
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
    place = number(row["lat"], "lat", line), number(row["lon"], "lon", line)
    return None if place == (0, 0) else place


def _sample(
    entries: list[_Entry], size: int, name: str, random: np.random.RandomState, skipped: Counter[str]
) -> list[_Entry]:
    if size > len(entries):
        raise InputError(f"{size} {name} were asked for, but only {len(entries)} are usable")
    skipped[f"usable {name} not drawn for the sample"] = len(entries) - size
    return [entries[index] for index in sorted(random.permutation(len(entries))[:size])]


def _unit_square(entries: list[_Entry]) -> Floats:
    places = floats([(entry.lon, entry.lat) for entry in entries]).reshape(-1, 2)
    if not entries:
        return places
    extent = np.ptp(places, 0)
    return ((places - places.min(0)) / np.where(extent > 0, extent, 1)).round(6)
