"""A workbook or table that we handed out, and that a planner may have edited since."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, Note, some, warn, within
from mscta_opt.formats.listings import Listing, check_format, is_listing
from mscta_opt.formats.plans import AS_ISSUED, PLAN, WAIVED
from mscta_opt.formats.syntax.delimited import parse_delimited
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.grid import Grid, text_of
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.formats.syntax.stamps import is_as_written
from mscta_opt.formats.unread_edits import Comparison, refuse_unread_edits
from mscta_opt.formats.workbooks import is_workbook, parse_workbook
from mscta_opt.problem.checker import Verdict, check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import AnyOutcome, Result

_REMARKS = ("left out", "summary", "warnings", "as read")  # our sheets that do not list the plan


class EditedPlan:
    """The file's sheets that list the plan, and what it says of the plan as it was issued."""

    def __init__(self, instance: Instance, path: PathLike) -> None:
        self.instance, self.path = instance, path
        with within(path):
            data = read_unpacked(path)
            grids = list(
                parse_workbook(str(path), data).values()
                if is_workbook(data)
                else [parse_delimited(str(path), data, None, PLAN.fit)]
            )
        summaries = (grid for grid in grids if grid.title == "summary")
        summary = {line.at(0): line.at(1) for grid in summaries for line in grid.lines}
        check_format(path, stated := text_of(summary.get("format", "")))
        self.issued = next(
            (Listing(instance, grid, stated) for grid in grids if grid.title == AS_ISSUED), None
        )
        self.listings = _listings(instance, [grid for grid in grids if grid.title != AS_ISSUED], stated)
        if not self.listings:
            raise InputError(f"{path}: is no plan; that has the columns 'worker' and 'subtask'")
        self.is_day = self.listings[0].is_day
        self.details: dict[str, Any] = {}
        if isinstance(profit := summary.get("profit"), float):
            self.details["written_profit"] = float(profit)
        for title in (text_of(cell) for listing in self.listings for cell in listing.table.header.cells):
            if title.startswith(WAIVED):
                with within(path):
                    self.details["waived"] = parse_json(title.removeprefix(WAIVED).encode())

    def result(self) -> Result:
        """The plan of one batch."""
        return self.meant(
            lambda listing: Result(assignment={id: listing.team(id) for id in listing.jobs}),
            partial(check, self.instance),
            lambda plan, listings, issued: Comparison(self.instance, plan.assignment, listings, issued),
        )

    def meant(
        self,
        plan_in: Callable[[Listing], AnyOutcome],
        judge: Callable[[AnyOutcome], Verdict],
        compare: Callable[[AnyOutcome, list[Listing], Listing | None], Comparison],
    ) -> AnyOutcome:
        """A workbook tells the plan twice, by person and by job. Take the sheet that was edited."""
        listings, issued, written = self.listings, self.issued, self.details.get("written_profit")

        def read(listing: Listing) -> AnyOutcome:
            return replace(plan_in(listing), details=self.details)

        def is_unedited(listing: Listing) -> bool:
            if self.issued:
                return not listing.differences(self.issued)
            verdict = judge(plan := read(listing))
            earns_the_same = written is None or math.isclose(verdict.profit, written, abs_tol=1e-6)
            return verdict.valid and earns_the_same and compare(plan, [listing], None).is_up_to_date

        meant = listings[0]
        if differences := meant.differences(listings[-1]):
            edited = [listing for listing in listings if not is_unedited(listing)]
            if len(edited) != 1:
                raise InputError(
                    f"{meant.table.name} and {listings[1].table.name} disagree about {some(differences)}, "
                    "and we cannot tell which is meant; make them agree, or delete one of the two sheets"
                )
            meant, other = edited[0], listings[1 - listings.index(edited[0])]
            warn(f"{meant.table.name} is read, since it was edited; {other.table.name} says otherwise", Note)
            issued = issued or other
        plan = read(meant)
        if not is_as_written(Path(self.path)):  # if it is, only the instance can have changed
            refuse_unread_edits(compare(plan, listings, issued))
        return plan


def _listings(instance: Instance, grids: list[Grid], stated_format: str) -> list[Listing]:
    """At most one by person and one by job."""
    found: list[Listing] = []
    for grid in grids:
        if not is_listing(grid):
            if grid.title not in _REMARKS and grids[1:]:
                warn(f"{grid.name}: is no sheet of ours, and is not read")
        elif grid.lines[1:] or grid.title not in _REMARKS:  # an empty sheet may have a plan's header
            found.append(Listing(instance, grid, stated_format))
    kinds = [listing.is_by_person for listing in found if listing.rows]
    if found[2:] or len(set(kinds)) < len(kinds) or len({listing.is_day for listing in found}) > 1:
        names = "; ".join(listing.table.name for listing in found)
        raise InputError(
            f"each of these holds a plan: {names}; keep at most one sheet by person and one by job"
        )
    return found
