"""The public functions that take either one batch or a day. They only choose between the two.

They import `day` and `online` late, so that work on one batch loads neither.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from mscta_opt.problem.result import Result

if TYPE_CHECKING:
    from typing_extensions import TypeIs

    from mscta_opt.day.problem.schedule import Schedule


def is_schedule(plan: object) -> "TypeIs[Schedule]":
    """Whether a plan is a day's. One for a batch is recognised without loading the day."""
    if isinstance(plan, Result | Mapping | None):
        return False
    from mscta_opt.day.problem.schedule import Schedule

    return isinstance(plan, Schedule)
