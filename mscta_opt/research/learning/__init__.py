"""Learning a policy: the batches of `simulate` as a Gymnasium environment, and the way back to a method."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from mscta_opt.errors import InputError, MethodError, quote
from mscta_opt.problem.instance import Instance
from mscta_opt.research.learning.choices import Choices

if TYPE_CHECKING:
    from mscta_opt.research.learning.episodes import Environment


def environment(
    instance: Instance, *, interval: float = 1.0, serve_once: bool = False, until: float | None = None
) -> "Environment":
    """A Gymnasium environment over the batches of `simulate`. It needs the extra 'rl'.

    Action t sends the cheapest free team to subtask t, and the reward is that team's profit. The last action
    waits for the next tick at which there is a choice. An observation has a row of features for each subtask,
    and `action_masks()`, like `info["action_mask"]`, says which actions are valid. One that is not valid
    waits. `simulation()` gives the episode as a checked time line.

    Args:
        instance: The workers and tasks, with their arrivals.
        interval: The time between ticks.
        serve_once: Whether workers leave after one job.
        until: No tick comes after this time.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"environment takes an Instance, such as read() returns, not {quote(instance)}")
    try:
        from mscta_opt.research.learning.episodes import Environment
    except ModuleNotFoundError as error:
        if error.name != "gymnasium":
            raise
        raise InputError("an environment needs Gymnasium, which the extra 'rl' installs") from None
    return Environment(instance, interval, serve_once, until)


def as_method(
    agent: Callable[[Any, Any], int], instance: Instance | None = None
) -> Callable[[Instance], dict[str, list[str]]]:
    """An agent of `environment` as a method, for `simulate` with `priority=False` or for a study.

    Args:
        agent: A function from an observation and its mask to an action.
        instance: The one that the agent was trained on, if it needs a row for each of its subtasks.
            Otherwise an observation has the rows of the batch in hand.
    """

    def method(batch: Instance) -> dict[str, list[str]]:
        choices = Choices(batch, instance or batch)
        while choices.teams:
            if not 0 <= (action := int(agent(choices.observation(), choices.mask()))) <= choices.wait:
                raise MethodError(f"the agent chose action {action}, and the last is {choices.wait}")
            if action not in choices.teams:
                break
            choices.send(action)
        return choices.sent

    method.__module__ = getattr(agent, "__module__", "")
    method.__name__ = method.__qualname__ = getattr(agent, "__name__", "agent")
    return method
