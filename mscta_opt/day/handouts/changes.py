"""What planning again has changed: job by job for the dispatcher, and in sentences for each person."""

from collections.abc import Iterator
from typing import NamedTuple

import msgspec

from mscta_opt.day.handouts.time_format import TimeFormat
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import InputError
from mscta_opt.problem.fields import Number


class Booking(msgspec.Struct):
    start: Number
    team: list[str]


class ShortHanded(msgspec.Struct):
    absent: list[str] = []
    lacking: list[str] = []
    offered: list[str] = []


class _Details(msgspec.Struct):
    was: dict[str, Booking] = {}
    new: list[str] = []
    tell: list[str] = []
    short_handed: dict[str, ShortHanded] = {}
    done: list[str] = []


class Change(NamedTuple):
    subtask: str
    was: Booking | None  # None if the earlier plan lacked it
    now: Booking | None  # None if it is dropped, or was marked as done


class Changes:
    def __init__(self, schedule: Schedule, time_format: TimeFormat) -> None:
        try:
            details = msgspec.convert(schedule.details, _Details)
        except msgspec.ValidationError as error:
            raise InputError(f"the schedule's details cannot be read: {error}") from None
        self.tell, self.short_handed, self.done = details.tell, details.short_handed, details.done
        self._dial = time_format
        bookings = {id: Booking(schedule.starts[id], team) for id, team in schedule.teams.items()}
        ids = dict.fromkeys([*details.was, *(id for id in details.new if id in bookings)])
        changes = (Change(id, details.was.get(id), bookings.get(id)) for id in ids)
        self.jobs = sorted(
            changes, key=lambda change: min(booking.start for booking in change[1:] if booking)
        )
        self._bookings = bookings

    def told_to(self, worker: str) -> Iterator[str]:
        for id, shortage in self.short_handed.items():
            if worker in shortage.absent:
                yield f"{id} is no longer yours."
            elif id in self._bookings and worker in self._bookings[id].team:
                lacking = f" The crew lacks: {', '.join(shortage.lacking)}." if shortage.lacking else ""
                yield f"{id} is short-handed, without {listed(shortage.absent)}.{lacking}"
        for id, was, now in self.jobs:
            if was and worker in was.team and now and worker in now.team:
                yield from self._differences(id, was, now, worker)
            elif was and worker in was.team:
                fate = "is marked as done" if id in self.done else "is no longer yours"
                yield f"{id}, which was at {self._dial.time(was.start)}, {fate}."
            elif now and worker in now.team:
                yield f"{id}, at {self._dial.time(now.start)}, is new for you."

    def _differences(self, id: str, was: Booking, now: Booking, worker: str) -> Iterator[str]:
        if (start := self._dial.time(now.start)) != (earlier := self._dial.time(was.start)):
            yield f"{id} now starts at {start}. It was at {earlier}."
        if set(was.team) != set(now.team):
            yield f"You now do {id} {_company(now, worker)}. It was {_company(was, worker)}."


def listed(names: list[str]) -> str:
    return " and ".join(names)


def _company(booking: Booking, worker: str) -> str:
    others = [other for other in booking.team if other != worker]
    return f"with {listed(others)}" if others else "on your own"
