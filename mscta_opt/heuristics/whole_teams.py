"""Two ways to send whole teams, one subtask at a time, which several heuristics share."""

import heapq
from collections.abc import Callable, Iterable, Iterator

from mscta_opt.heuristics.board import Board, Candidate, Change, Step, skills_of
from mscta_opt.heuristics.cover import cheapest_cover, without_surplus
from mscta_opt.problem import travel
from mscta_opt.problem.instance import Instance
from mscta_opt.runtime.clock import Clock, Expired

Team = list[Candidate]


def best_first(board: Board, team_for: Callable[[int], Team], subtasks: Iterable[int]) -> Iterator[Step]:
    """Repeatedly send the most profitable team, while its profit is positive.

    `team_for` proposes a team for each of `subtasks`, and for each subtask that becomes executable later.
    """
    queue: list[tuple[float, int, Team]] = []

    def enqueue(subtask: int) -> None:
        if (team := team_for(subtask)) and (profit := profit_of(board, team)) > 0:
            heapq.heappush(queue, (-profit, subtask, team))

    def is_free(team: Team) -> bool:
        return not any(member.worker in board.post for member in team)

    try:
        for subtask in sorted(subtasks):
            enqueue(subtask)
        while queue:
            _, subtask, team = heapq.heappop(queue)
            # Lazy greedy: profits only fall as workers are taken, so a team is recomputed only at the top.
            if not is_free(team):
                enqueue(subtask)
                continue
            step, opened = _send(board, team)
            yield step
            for successor in opened:
                enqueue(successor)
    except Expired:  # the teams that are found already take no time to send
        yield from (_send(board, team)[0] for _, _, team in sorted(queue) if is_free(team))
        raise


def in_turn(board: Board, turn: Callable[[int], float], rank: Callable[[Candidate], float]) -> Iterator[Step]:
    """Serve each executable subtask once, in order of `turn`, with free workers in order of `rank`.

    Workers who add no skill are skipped, and the team is sent only if it is complete and makes a profit.
    """
    queue = sorted((turn(subtask), subtask) for subtask in sorted(board.executable))
    while queue:
        _, subtask = heapq.heappop(queue)
        team: Team = []
        for candidate in sorted(free_candidates(board, subtask), key=rank):
            team += [candidate] * bool(candidate.skills & ~skills_of(team))
        if skills_of(team).bit_count() < (needed := board.skill_count[subtask]):
            continue
        skills, costs = [member.skills for member in team], [member.cost for member in team]
        team = [team[at] for at in without_surplus([1] * needed, list(range(len(team))), skills, costs)]
        if profit_of(board, team) > 0:
            step, opened = _send(board, team)
            yield step
            for successor in opened:
                heapq.heappush(queue, (turn(successor), successor))


def free_candidates(board: Board, subtask: int) -> list[Candidate]:
    return [candidate for candidate in board.candidates(subtask) if candidate.worker not in board.post]


def cheapest_among(board: Board, candidates: list[Candidate], clock: Clock) -> Team:
    """The cheapest team among some candidates for one subtask. It is empty if they cannot cover it."""
    cheapest: dict[int, Candidate] = {}  # by the skills brought
    for candidate in sorted(candidates, key=lambda candidate: candidate.cost):
        cheapest.setdefault(candidate.skills, candidate)
    pool = sorted(cheapest.values())
    if not pool or skills_of(pool).bit_count() < board.skill_count[pool[0].subtask]:
        return []
    skills, costs = [member.skills for member in pool], [member.cost for member in pool]
    cover = cheapest_cover(skills_of(pool), skills, costs, clock)
    return [pool[position] for position in sorted(cover)]


def profit_of(board: Board, team: Team) -> float:
    return board.budget[team[0].subtask] - sum(member.cost for member in team)


def time_to_spare(instance: Instance, team: Team) -> float:
    """How long before its subtask's deadline the whole team would be there."""
    subtask = instance.subtasks[team[0].subtask]
    trip = max(travel.leg_time(instance, instance.workers[m.worker].id, None, subtask.id) for m in team)
    return instance.task_of(subtask.id).arrival + subtask.wait - instance.now - trip


def _send(board: Board, team: Team) -> tuple[Step, list[int]]:
    """Place a team and complete its subtask. Return the Step, and the subtasks that become executable."""
    changes = []
    for member in team:
        changes.append(Change(member.worker, None, member.subtask, board.appraise(member)[1]))
        board.place(member)
    completed, opened = board.complete([team[0].subtask])
    return Step(0, len(board.completed), changes, completed), opened
