"""Pages that need no network and run no script: the dispatcher's, and one for each person."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

from mscta_opt.problem.day.itinerary import Stop
from mscta_opt.problem.instance import index_of, wording_of
from mscta_opt.reporting.days.charts import NIGHT, charts_of
from mscta_opt.reporting.days.dial import Dial
from mscta_opt.reporting.days.maps import Drawing, Spot, directions_to, drawing_of
from mscta_opt.reporting.days.records import Records
from mscta_opt.reporting.pages import render

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")


class Person(NamedTuple):
    id: str
    number: int
    colour: str
    days: list[list[Stop]]
    drawing: Drawing | None  # of their own route

    @staticmethod
    def events(day: list[Stop]) -> list[tuple[float, bool, Stop]]:
        """Each stop and each setting out, in the order of time, since a break may fall into a trip."""
        events = []
        for stop in day:
            events += [(stop.sets_out, True, stop)] * (stop.start > stop.sets_out or stop.distance > 0)
            events.append((stop.start, False, stop))
        return sorted(events, key=lambda event: round(event[0], 6))

    def lines(self, drawing: Drawing) -> Iterator[list[Spot]]:
        """One for each day."""
        if home := drawing.homes.get(self.id):
            for day in self.days:
                trips = (stop for stop in day if stop.kind != "break")
                yield [home, *(drawing.sites[stop.subtask] if stop.subtask else home for stop in trips)]


class Pages:
    def __init__(self, records: Records) -> None:
        instance, stops = records.instance, {worker.id: list[Stop]() for worker in records.instance.workers}
        for stop in records.stops:
            stops.setdefault(stop.worker, []).append(stop)
        for worker in records.schedule.details.get("tell", ()):
            stops.setdefault(str(worker), [])
        self.records, self.title = records, instance.name or "The day's schedule"
        self.dial = Dial(instance, (time for stop in records.stops for time in (stop.sets_out, stop.end)))
        self.people = {
            id: Person(id, number, colour, list(self._by_day(own)), self._own_drawing(id, own))
            for number, ((id, own), colour) in enumerate(zip(stops.items(), cycle(COLOURS)))
        }

    def dispatchers(self) -> str:
        instance = self.records.instance
        return render(
            "day.html",
            **self._shared(),
            title=self.title,
            people=self.people,
            charts=list(charts_of(self.records.stops, list(self.people), self.dial)),
            drawing=drawing_of(instance.workers, instance.subtasks, 900, 560),
            numbers=index_of(instance).subtasks,
        )

    def own(self, person: Person) -> str:
        return render("person.html", **self._shared(), title=person.id, person=person)

    def _starts(self, person: Person) -> dict[str, str]:
        stops = (stop for day in person.days for stop in day)
        time = self.dial.time
        return {s.subtask: time(s.start, None if person.days[1:] else s.start) for s in stops if s.subtask}

    def _shared(self) -> dict[str, Any]:
        wording = wording_of(self.records.instance)
        tools = {
            "starts_of": self._starts,
            "directions_to": directions_to,
        }
        return {"records": self.records, "dial": self.dial, "wording": wording, **tools}

    def _by_day(self, stops: list[Stop]) -> Iterator[list[Stop]]:
        """A night shift stays with the day on which it began."""
        day: list[Stop] = []
        for stop in stops:
            is_rested = bool(day) and (day[-1].kind == "home" or stop.sets_out > day[-1].end + NIGHT)
            if is_rested and self.dial.day_number(stop.sets_out) > self.dial.day_number(day[0].sets_out):
                yield day
                day = []
            day.append(stop)
        yield from [day] * bool(day)

    def _own_drawing(self, id: str, stops: list[Stop]) -> Drawing | None:
        instance = self.records.instance
        subtasks = [instance.subtask(stop.subtask) for stop in stops if stop.subtask]
        is_here = id in index_of(instance).workers
        return drawing_of([instance.worker(id)], subtasks, 360, 220) if is_here and subtasks else None
