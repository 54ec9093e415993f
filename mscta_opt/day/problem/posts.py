"""Whether some people can fill a subtask's posts, each person taking one."""

from collections.abc import Sequence

from mscta_opt.problem.entities import Subtask, Worker, heads_of


def posts_filled(subtask: Subtask, people: Sequence[Worker]) -> int:
    """The most posts that they can fill at once: a maximum matching, by augmenting paths."""
    holder_of: dict[str, str] = {}  # by worker id, the skill of its post

    def fill(skill: str, asked: set[str]) -> bool:
        holders = [worker.id for worker in people if skill in worker.skills and worker.id not in asked]
        asked.update(holders)
        for id in sorted(holders, key=holder_of.__contains__):
            if id not in holder_of or (holder_of[id] != skill and fill(holder_of[id], asked)):
                holder_of[id] = skill
                return True
        return False

    return sum(
        fill(skill, set())
        for skill in subtask.skills
        for _ in range(min(heads_of(subtask, skill), len(people)))
    )
