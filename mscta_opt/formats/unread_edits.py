"""Refuses the edits of a handout that its plan cannot honour.

A plan is who does what, and from when. Every other cell follows from those. One that disagrees with the plan
is either stale, because a start or a crew was edited, or was edited itself. It passes as stale only if the
rest of the file shows that.
"""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

from mscta_opt.errors import Note, plain, quote, warn
from mscta_opt.formats.listings import Listing, Row, name_of
from mscta_opt.formats.notation.moments import moments_in
from mscta_opt.formats.plans import OUR_TITLES, WAIVED, notes_of
from mscta_opt.formats.tables.hints import key_of
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.result import Teams

OR_CLEAR = "or clear the cell"
_OUR_COLUMNS = set(map(key_of, (*OUR_TITLES.split(), "travel_time", "late by")))


class Comparison:
    """A handout's cells beside the plan that was read from it. `issued` is the plan before any edit."""

    def __init__(
        self, instance: Instance, teams: Teams, listings: list[Listing], issued: Listing | None
    ) -> None:
        self.instance, self.teams, self.listings, self.issued = instance, teams, listings, issued
        self.index, self.notes = index_of(instance), notes_of(instance, private=True)

    @property
    def is_up_to_date(self) -> bool:
        return not any(self.disagreeing(listing, row) for listing in self.listings for row in listing.rows)

    def disagreeing(self, listing: Listing, row: Row) -> list[str]:
        """The names of the row's columns that say something else than the plan."""
        id, names = row.subtask, []
        if id in self.index.subtasks:
            names += [name for name, value in self._texts(id).items() if not says(row, name, value)]
            status = "completed" if id in self.teams else "unfinished"
            names += ["status"] * (not says(row, "status", status))
        return names

    def objection(self, listing: Listing, row: Row, name: str) -> str:
        """Why a cell that disagrees with the plan cannot be honoured. Empty if it is only stale."""
        id = row.subtask
        if self._was_for_another_job(listing, row):
            return ""
        if name == "status":
            is_stale = self.issued and bool(self.issued.team(id)) != (id in self.teams)
            return "a subtask is completed if it has a team; change that instead" * (not is_stale)
        twins = (twin for other in self.listings if other is not listing for twin in other.jobs.get(id, ()))
        if any(twin.texts.get(name) == row.texts[name] for twin in twins):
            return ""  # both sheets have it, so it is the input that has changed
        return f"the input has {quote(self._texts(id)[name])}; change it there, {OR_CLEAR}"

    def added_columns(self, listing: Listing) -> Iterator[int]:
        """Their positions. Text that has since been left out of the input is not among them."""
        reading = self.instance.reading
        known = {*self.notes(None), *(read.column for read in (reading.columns if reading else ()))}
        for at in listing.table.unused():
            title = listing.table.title_at(at)
            is_ours = key_of(name_of(title)) in _OUR_COLUMNS or title.startswith(WAIVED)
            if not is_ours and title not in known:
                yield at

    def _texts(self, id: str) -> dict[str, str | float]:
        """What a subtask's rows copy from the input."""
        subtask = self.instance.subtask(id)
        notes = {name_of(title): text for title, text in self.notes(id).items()}
        task = self.instance.task_of(id).id
        return {**notes, "task": task, "budget": subtask.budget, "priority": subtask.priority}

    def _was_for_another_job(self, listing: Listing, row: Row) -> bool:
        if not row.subtask or says(row, "task", self.instance.task_of(row.subtask).id):
            return False
        return self.issued is None or row.subtask in listing.differences(self.issued)


def refuse_unread_edits(comparison: Comparison) -> None:
    for listing in comparison.listings:
        table, stale = listing.table, defaultdict(list)
        titles = {name_of(title): title for title in map(table.title_at, range(table.width))}
        for title in map(table.title_at, comparison.added_columns(listing)):
            remedy = f"delete it, or head it {quote(f'private: {title}')} if it is only a remark"
            table.header_fault(
                f"the column {quote(title)} was added, and cannot change the plan; {remedy}", title
            )
        for row in listing.rows:
            for name in comparison.disagreeing(listing, row):
                title = titles.get(name, name)
                if cause := comparison.objection(listing, row, name):
                    said = f"{quote(row.texts[name])} " if name in row.texts else "this "
                    table.fault(row.position, title, f"{said}cannot be honoured: {cause}")
                else:
                    stale[title].append(row.position)
        table.findings.raise_any()
        if stale:
            cells = "; ".join(f"{title!r} in {table.rows(rows)}" for title, rows in stale.items())
            warn(f"{table.name}: these cells follow from the plan, and are worked out again: {cells}", Note)


def says(row: Row, name: str, value: str | float) -> bool:
    """Whether a cell is empty or holds the value, perhaps as a spreadsheet has respelt it."""
    if not (text := row.texts.get(name, "")):
        return True
    if not isinstance(value, str):
        return any(math.isclose(figure, value, abs_tol=0.0051) for figure in row.figures(name))
    is_respelt = re.fullmatch(r"[\d.,]+[eE]\+\d+", text) or (
        moments_in(text) and moments_in(value) and not re.search(r"[^\W\d]{4}", value)
    )
    return bool(is_respelt) or _bare(text) == _bare(plain(value)) or _bare(text) == _bare(value)


def _bare(text: str) -> str:
    return re.sub(r"\W", "", re.sub(r"^[\W0]+|[.,]0+$", "", unicodedata.normalize("NFC", text.casefold())))
