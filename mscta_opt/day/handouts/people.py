"""All that one person is told. Of a job's text, only its `notes` are read here."""

from collections.abc import Iterator
from functools import cached_property

from mscta_opt.day.handouts.changes import Changes, listed
from mscta_opt.day.handouts.charts import NIGHT
from mscta_opt.day.handouts.maps import Drawing, Spot, directions_to, drawing_of
from mscta_opt.day.handouts.records import Records
from mscta_opt.day.handouts.run_sheets import Entry, Paragraph, RunSheet, run_sheets
from mscta_opt.day.handouts.time_format import TimeFormat
from mscta_opt.day.problem.itinerary import Stop
from mscta_opt.problem.instance import index_of, wording_of
from mscta_opt.problem.reading import KM_PER_MILE

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")


class Person:
    def __init__(
        self,
        id: str,
        number: int,
        stops: list[Stop],
        records: Records,
        time_format: TimeFormat,
        changes: Changes,
    ) -> None:
        self.id, self.number, self.colour = id, number, COLOURS[number % len(COLOURS)]
        self._instance, self._records, self._dial, self._changes = (
            records.instance,
            records,
            time_format,
            changes,
        )
        is_here = id in index_of(self._instance).workers  # someone who is gone has only history
        self._stops = [stop for stop in stops if is_here and id not in self._absent_from(stop)]
        self.days = list(self._by_day())
        self.news = list(changes.told_to(id))
        self.is_told = bool(self.news) or id in changes.tell

    @cached_property
    def sheets(self) -> list[RunSheet]:
        replaced = Paragraph("Your plan has changed. This page replaces the earlier one.", is_bold=True)
        notices = [Entry("notice", "", [replaced, *map(Paragraph, self.news)])] * self.is_told
        if not self.days:
            idle = Entry("notice", "", [Paragraph("You have no work in this plan.", is_bold=True)])
            return list(run_sheets(self.id, self._dial.dates, [idle, *notices]))
        sheets: list[RunSheet] = []
        for day in self.days:
            date = self._dial.day(day[0].sets_out, is_long=True) if self._dial.has_days else ""
            sheets += run_sheets(self.id, date, [*([] if sheets else notices), *self._entries(day)])
        return sheets

    @cached_property
    def drawing(self) -> Drawing | None:
        """Of their own route."""
        subtasks = [self._instance.subtask(stop.subtask) for stop in self._stops if stop.subtask]
        return drawing_of([self._instance.worker(self.id)], subtasks, 360, 220) if subtasks else None

    @property
    def starts(self) -> dict[str, str]:
        time = self._dial.time
        return {
            s.subtask: time(s.start, None if self.days[1:] else s.start) for s in self._stops if s.subtask
        }

    def lines(self, drawing: Drawing) -> Iterator[list[Spot]]:
        """One for each day."""
        if home := drawing.homes.get(self.id):
            for day in self.days:
                trips = (stop for stop in day if stop.kind != "break")
                yield [home, *(drawing.sites[stop.subtask] if stop.subtask else home for stop in trips)]

    def _by_day(self) -> Iterator[list[Stop]]:
        """A night shift stays with the day on which it began."""
        day: list[Stop] = []
        for stop in self._stops:
            is_rested = bool(day) and (day[-1].kind == "home" or stop.sets_out > day[-1].end + NIGHT)
            if is_rested and self._dial.day_number(stop.sets_out) > self._dial.day_number(day[0].sets_out):
                yield day
                day = []
            day.append(stop)
        yield from [day] * bool(day)

    def _entries(self, day: list[Stop]) -> list[Entry]:
        """Each stop and each setting out, in the order of time, since a break may fall into a trip."""
        today, timed = day[0].sets_out, []
        for stop in day:
            if stop.start > stop.sets_out or stop.distance > 0:
                timed.append((stop.sets_out, self._trip(stop, today)))
            timed.append((stop.start, self._visit(stop, today)))
        return [entry for _, entry in sorted(timed, key=lambda event: round(event[0], 6))]

    def _trip(self, stop: Stop, today: float) -> Entry:
        wording = wording_of(self._instance)
        unit = KM_PER_MILE if wording.length_unit == "mi" else 1
        distance = round(stop.distance / unit, 1) * unit
        away = f", {wording.length(distance)} away" if distance else ""
        text = f"Set out for {'the next job' if stop.subtask else 'home'}{away}."
        return Entry("trip", self._dial.time(stop.sets_out, today), [Paragraph(text)])

    def _visit(self, stop: Stop, today: float) -> Entry:
        start, end = self._dial.time(stop.start, today), self._dial.time(stop.end, today)
        if stop.subtask is None:
            text = "Home." if stop.kind == "home" else f"Break, until {end}."
            return Entry("pause", start, [Paragraph(text)])
        subtask, task = self._instance.subtask(stop.subtask), self._instance.task_of(stop.subtask)
        name = subtask.id if task.id == subtask.id else f"{subtask.id} ({task.id})"
        paragraphs, absent = [Paragraph(f"{name}, until {end}.", is_bold=True)], self._absent_from(stop)
        if others := [other for other in self._records.others(stop) if other not in absent]:
            paragraphs.append(Paragraph(f"With {listed(others)}."))
        if absent:
            paragraphs.append(Paragraph(f"Short-handed, without {listed(absent)}."))
        for title, text in (subtask.notes or {}).items():
            first, *rest = text.expandtabs(1).splitlines() or [""]
            paragraphs += [Paragraph(first, title), *map(Paragraph, filter(None, rest))]
        return Entry("job", start, paragraphs, directions_to(subtask))

    def _absent_from(self, stop: Stop) -> list[str]:
        shortage = self._changes.short_handed.get(stop.subtask or "")
        return shortage.absent if shortage else []
