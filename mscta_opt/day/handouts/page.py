"""Pages that need no network and run no script: the dispatcher's, and one for each person."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from mscta_opt.day.handouts.changes import Changes
from mscta_opt.day.handouts.charts import charts_of
from mscta_opt.day.handouts.folder import stamp_of
from mscta_opt.day.handouts.maps import directions_to, drawing_of
from mscta_opt.day.handouts.people import Person
from mscta_opt.day.handouts.records import Records
from mscta_opt.day.handouts.time_format import TimeFormat
from mscta_opt.day.problem.itinerary import Stop
from mscta_opt.pictures.pages import render
from mscta_opt.problem.instance import index_of


class Pages:
    def __init__(self, records: Records, former: Iterable[str] = ()) -> None:
        """Those who are `former` had a page before, and get one whether or not the instance has them."""
        self.records, instance = records, records.instance
        self.time_format = TimeFormat(
            instance, (time for stop in records.stops for time in (stop.sets_out, stop.end))
        )
        self.changes = Changes(records.schedule, self.time_format)
        stops = {worker.id: list[Stop]() for worker in instance.workers}
        for stop in records.stops:
            stops.setdefault(stop.worker, []).append(stop)
        for id in (*self.changes.tell, *former):
            stops.setdefault(id, [])
        self.people = {
            id: Person(id, number, their_stops, records, self.time_format, self.changes)
            for number, (id, their_stops) in enumerate(stops.items())
        }
        now = datetime.now().astimezone(ZoneInfo(instance.timezone) if instance.timezone else None)
        self.issued = f"Issued on {now.day} {now:%B %Y at %H:%M}"

    def dispatchers(self) -> str:
        instance = self.records.instance
        return render(
            Path(__file__).with_name("day.html"),
            title=instance.name or "The day's schedule",
            issued=self.issued,
            records=self.records,
            time_format=self.time_format,
            changes=self.changes,
            people=self.people,
            charts=list(charts_of(self.records.stops, list(self.people), self.time_format)),
            drawing=drawing_of(instance.workers, instance.subtasks, 900, 560),
            numbers=index_of(instance).subtasks,
            directions_to=directions_to,
            crew_columns=self._crew_columns(),
            private_columns=self._private_columns(),
        )

    def personal(self, id: str) -> str:
        return render(
            Path(__file__).with_name("person.html"),
            title=id,
            issued=self.issued,
            stamp=stamp_of(id),
            person=self.people[id],
        )

    def _crew_columns(self) -> list[str]:
        """Several columns may have been joined into the one note `Address`."""
        parts = [read.column for read in self.records.reading.columns if read.taken_for == "address"]
        titles = dict.fromkeys(title for t in self.records.instance.subtasks for title in t.notes or ())
        return [column for title in titles for column in (parts if parts and title == "Address" else [title])]

    def _private_columns(self) -> list[str]:
        of_jobs = (subtask.private or {} for subtask in self.records.instance.subtasks)
        every = (*of_jobs, *self.records.reading.worker_notes.values())
        return list(dict.fromkeys(title for texts in every for title in texts))
