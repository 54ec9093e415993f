"""The branching rules, as questions that every schedule answers with yes or no."""

import math
from typing import NamedTuple

from mscta_opt.day.tree.rows import Count, Legs, Rows
from mscta_opt.problem.arrays import flags


class Starts(NamedTuple):
    """Is the subtask done, with a start earlier than `before`?"""

    subtask: int
    before: float = math.inf


class Exceeds(NamedTuple):
    """Are more than `most` of those legs taken?"""

    legs: Legs
    most: int


Question = Starts | Exceeds


def answered(rows: Rows, question: Question, yes: bool) -> Rows:
    relaxation, slots, counts = rows.relaxation, rows.slots, rows.counts
    if isinstance(question, Starts):
        subtask, moment = question
        slots = slots.within(
            subtask, *((-math.inf, math.nextafter(moment, -math.inf)) if yes else (moment, math.inf))
        )
        slots, done = slots.after_what_they_need(relaxation.links, relaxation.count), [subtask]
    else:
        legs, most = question
        counts = (*counts, Count(legs, -1, -most - 1) if yes else Count(legs, 1, most))
        done = [subtask for subtask in (legs.start, legs.end) if subtask >= 0]
    return Rows(relaxation, rows.done | flags(relaxation.count, done * yes), slots, rows.orders, counts)
