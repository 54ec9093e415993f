"""Tells an edited time, crew or break in a day's handout from a cell that is only out of date."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from mscta_opt.day.formats.times import time_cell
from mscta_opt.day.problem.breaks import placed
from mscta_opt.day.problem.case import Case, Tour
from mscta_opt.day.problem.checker import judge_schedule
from mscta_opt.day.problem.itinerary import Stop, itinerary
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import quote, some
from mscta_opt.formats.listings import Listing, Row
from mscta_opt.formats.plans import id_cells
from mscta_opt.formats.unread_edits import OR_CLEAR, Comparison, says
from mscta_opt.problem import travel

_FIGURES = ("distance", "cost")  # nobody can decide these, so they are simply worked out again


class DayComparison(Comparison):
    def __init__(self, past: Past, day: Schedule, listings: list[Listing], issued: Listing | None) -> None:
        super().__init__(past.instance, day.teams, listings, issued)
        self.workers, self.starts = id_cells(past.instance)[0], day.starts
        self.rounding = 1.0 if self.instance.epoch else 1e-4  # of the difference of two shown times
        judgement = judge_schedule(self.instance, self._known(day), past)
        self.case, self.violations = judgement.case, judgement.verdict.violations
        self.stops: dict[tuple[str, str, str], list[Stop]] = defaultdict(list)
        for stop in itinerary(self.case) if self.case else ():
            self.stops[stop.worker, stop.kind, stop.subtask or ""].append(stop)

    def _known(self, day: Schedule) -> Schedule:
        """Without those who are gone, who would keep the rest from being judged."""
        routes = {
            worker: [id for id in route if id in self.index.subtasks]
            for worker, route in day.routes.items()
            if worker in self.index.workers
        }
        starts = {id: day.starts[id] for route in routes.values() for id in route}
        return Schedule(routes=routes, starts=starts, details=day.details)

    def disagreeing(self, listing: Listing, row: Row) -> list[str]:
        id, names = row.subtask, super().disagreeing(listing, row)
        if id in self.index.subtasks and id in self.starts and row.crew:
            names += ["end"] * (not self._ends_in_time(listing, row))
            names += ["with"] * ("with" in row.texts and self._mates(row) != {*self.teams[id]} - {*row.crew})
        if listing.is_by_person and (stop := self._stop(row)):
            times = {"set out": (row.sets_out, stop.sets_out)}
            times |= {} if id else {"start": (row.start, stop.start), "end": (row.end, stop.end)}
            names += [name for name, pair in times.items() if row.texts.get(name) and not self._close(*pair)]
            names += [name for name in _FIGURES if not says(row, name, getattr(stop, name))]
        return names

    def objection(self, listing: Listing, row: Row, name: str) -> str:
        id = row.subtask
        if name in _FIGURES or self._was_for_another_job(listing, row):
            return ""
        if name == "end" and id:
            end = time_cell(self.instance, self.starts[id] + (duration := self.instance.subtask(id).duration))
            cause = (
                f"{quote(id)} takes {duration:g}{' min' * bool(self.instance.epoch)}, and so ends at {end}"
            )
            return f"{cause}; change its start, or its duration in the input, {OR_CLEAR}" * (
                not self._has_stale_end(row)
            )
        if name == "with":
            cause = f"the crew of {quote(id)} is {some(self.teams[id], 8)}, with a row for each"
            return f"{cause}; add or change a row, or make this cell agree" * (not self._has_new_crew(row))
        if name in ("set out", "start", "end"):
            cause = f"the jobs leave no room for that time; change their starts, {OR_CLEAR}"
            return cause * self._has_impossible_time(listing, row)
        return super().objection(listing, row, name)

    def _close(self, a: float | None, b: float | None, roundings: float = 1) -> bool:
        return a is not None and b is not None and abs(a - b) <= 1.01 * roundings * self.rounding

    def _stop(self, row: Row) -> Stop | None:
        stops = self.stops.get((row.crew[0], row.kind, row.subtask), []) if row.crew else []
        return min(stops, key=lambda stop: abs(stop.start - (row.start or 0)), default=None)

    def _mates(self, row: Row) -> set[str]:
        return set(self.workers.several(text) if (text := row.texts["with"]) else ()) - set(row.crew)

    def _rows_of(self, id: str) -> Iterator[Row]:
        return (row for listing in self.listings for row in listing.jobs.get(id, ()))

    def _ends_in_time(self, listing: Listing, row: Row) -> bool:
        if row.end is None:
            return True
        start, exact = row.end - self.instance.subtask(row.subtask).duration, self.starts[row.subtask]
        is_as_shown = self._close(row.start, exact, 0.5) and self._close(start, row.start, 0.98)
        return is_as_shown or self._close(start, exact, 0.5)

    def _is_foreign(self, row: Row) -> bool:
        """Whether the row was added, or was written for another trip than the one that the plan makes."""
        if (stop := self._stop(row)) is None or not row.texts.get("distance"):
            return True
        return not all(says(row, name, getattr(stop, name)) for name in _FIGURES)

    def _was_for_another_job(self, listing: Listing, row: Row) -> bool:
        return super()._was_for_another_job(listing, row) and (
            self.issued is not None or self._is_foreign(row) or not self._ends_in_time(listing, row)
        )

    def _has_stale_end(self, row: Row) -> bool:
        if self.issued and (rows := self.issued.jobs.get(row.subtask)):
            return rows[0].end == row.end
        assert row.end is not None
        id, stop = row.subtask, self._stop(row)
        was, rows = row.end - self.instance.subtask(id).duration, list(self._rows_of(id))
        if any(self._pays_until_its_end(other) for other in rows if other.end == row.end):
            return True
        is_sound = all(violation.subtask != id for violation in self.violations)
        if stop and is_sound and self._close(row.sets_out, stop.sets_out):
            return False  # the start is still the one that was written
        return any(self._close(start, was, 1.5) for other in rows for start in self._arrivals(other))

    def _pays_until_its_end(self, row: Row) -> bool:
        """Whether the wage in a person's cost shows that the job once took that long in the input."""
        if row.end is None or row.crew[1:] or (stop := self._stop(row)) is None:
            return False
        more = self.instance.worker(stop.worker).wage * (row.end - stop.end)
        costs = row.figures("cost")
        return bool(more) and any(math.isclose(cost - stop.cost, more, rel_tol=0.05) for cost in costs)

    def _arrivals(self, row: Row) -> Iterator[float]:
        """When the row's trip could end, whoever it was written for. A break may fall into it."""
        if row.sets_out is None:
            return
        instance, id, stop = self.instance, row.subtask, self._stop(row)
        trips = {stop.start - stop.sets_out} if stop else set()
        trips |= {far / worker.speed for far in row.figures("distance") for worker in instance.workers}
        if instance.travel_times is not None:
            legs = [(worker, None) for worker in self.index.workers]
            trips |= {
                travel.leg_time(instance, worker, before, id)
                for worker, before in (*legs, *((legs[0][0], other) for other in self.index.subtasks))
                if says(row, "distance", travel.leg_distance(instance, worker, before, id))
            }
        for arrival in (row.sets_out + trip for trip in trips):
            yield arrival
            yield from (
                arrival + end - start for start, end in self._breaks if row.sets_out <= start <= arrival + 1
            )

    @cached_property
    def _breaks(self) -> set[tuple[float, float]]:
        rows = (row for listing in self.listings for row in listing.rows if row.kind == "break")
        return {(row.start, row.end) for row in rows if row.start is not None and row.end is not None}

    def _has_new_crew(self, row: Row) -> bool:
        id, mates = row.subtask, self._mates(row)
        if self.issued:
            was, team = set(self.issued.team(id)), set(self.teams[id])
            return was != team and mates <= was | team
        extra = mates - set(self.teams[id])
        if any(
            violation.subtask == id and violation.rule in ("coverage", "posts")
            for violation in self.violations
        ):
            return True  # we wrote no such crew
        is_written = bool(row.texts.get("distance")) or not extra
        return is_written and any(
            self._is_foreign(other) for other in self._rows_of(id) if "with" in other.texts
        )

    def _has_impossible_time(self, listing: Listing, row: Row) -> bool:
        """For setting out, a break or getting home, in a day that has no other edit to explain it."""
        case, stop, worker = self.case, self._stop(row), row.crew[0]
        day = [other for other in listing.rows if other.crew == row.crew and other.kind != "break"]
        if (
            not (case and stop)
            or any(violation.worker == worker for violation in self.violations)
            or any(self._is_foreign(other) or other.subtask in self._edited_jobs for other in day)
            or any(
                {"set out", "end"} & {*self.disagreeing(listing, other)} for other in day if other is not row
            )
        ):
            return False
        tours = [tour for tour in case.tours if tour.worker.id == worker]
        if row.kind == "break":
            return not any(self._has_room(case, tour, row) for tour in tours)
        tour = next(
            tour for tour in reversed(tours) if tour is tours[0] or tour.outset.shift.begins <= stop.start
        )
        shift = tour.outset.shift
        if row.kind == "home":
            leaves, trip = row.sets_out or stop.sets_out, tour.all_legs[-1].time
            is_moved = not self._close(leaves, stop.sets_out) and self._close(row.start, leaves + trip, 1.5)
            return not is_moved and not self._in_order(
                stop.sets_out, leaves, (row.start or stop.start) - trip, shift.ends - trip
            )
        # A start and an end that were moved together leave only this cell behind, so that must be ruled out.
        witnesses = [
            other for other in self._rows_of(row.subtask) if other is not row and other.sets_out is not None
        ]
        witnesses += [
            other for other in day if other.kind == "home" and self._close(other.sets_out, stop.end)
        ]
        if not (self.issued or any("set out" not in self.disagreeing(listing, other) for other in witnesses)):
            return False
        ends = (case.end(id) for id in (*tour.outset.history, *tour.route) if case.starts[id] < stop.start)
        return row.sets_out is None or not self._in_order(
            max([shift.begins, *ends]), row.sets_out, stop.sets_out
        )

    def _in_order(self, *times: float) -> bool:
        return all(a <= b + self.rounding for a, b in pairwise(times))

    @cached_property
    def _edited_jobs(self) -> set[str]:
        return {id for listing in self.listings for id in listing.differences(self.issued or listing)}

    def _has_room(self, case: Case, tour: Tour, row: Row) -> bool:
        """Whether a break can be taken when the row says. One in history is not judged."""
        if row.start is None or row.start < case.past.now:
            return True
        stretches = [case.stretch(tour, position) for position in range(len(tour.legs))]
        stretches = [stretch._replace(until=stretch.until + self.rounding) for stretch in stretches]
        return any(
            self._in_order(rest.opens, row.start, rest.closes)
            and (row.end is None or self._close(row.end - row.start, rest.duration))
            and placed(stretches, [replace(rest, opens=row.start, closes=row.start + self.rounding)])
            is not None
            for rest in tour.outset.shift.breaks
        )
