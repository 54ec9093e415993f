"""Learning a policy: the batches of `simulate` as a Gymnasium environment, and the way back to a method."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from mscta_opt.errors import InputError, MethodError
from mscta_opt.online.learning.choices import Choices
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.support import require_instance

if TYPE_CHECKING:
    from mscta_opt.online.learning.episodes import Environment


def environment(
    instance: Instance, *, interval: float = 1.0, serve_once: bool = False, until: float | None = None
) -> "Environment":
    """Make a Gymnasium environment for reinforcement learning, over the batches of `simulate`.

    It needs Gymnasium, which the extra `rl` installs. Action `t` sends the cheapest free team to the subtask
    at position `t` of `instance.subtasks`, and the reward is that team's profit. The last action waits for
    the next tick at which there is a choice. So the rewards of an episode add up to its profit. `as_method`
    turns a trained agent into a method that can be measured like any other.

    Args:
        instance: The workers and tasks, with their times of arrival.
        interval: The time from one tick to the next, in the instance's unit. Defaults to 1.
        serve_once: Whether workers leave after one job. Defaults to `False`.
        until: The time after which there is no tick. Defaults to `None`, which runs until nothing more can
            happen.

    Returns:
        An `Environment`, which is a `gymnasium.Env`.

    Raises:
        InputError: Gymnasium is not installed, an argument is not acceptable, or the instance has a field
            that cannot be honoured over time.

    Example:
        Of the dinner, the lunch and waiting, only the last two are valid, and the lunch earns 4.

        >>> from mscta_opt import environment, read
        >>> env = environment(read("example:stranded"))
        >>> observation, info = env.reset()
        >>> observation.shape, info["action_mask"].tolist()
        ((2, 6), [False, True, True])
        >>> observation, reward, terminated, truncated, info = env.step(1)
        >>> reward, terminated
        (4.0, True)
    """
    require_instance(instance, "environment")
    try:
        from mscta_opt.online.learning.episodes import Environment
    except ModuleNotFoundError as error:
        if error.name != "gymnasium":
            raise
        raise InputError("an environment needs Gymnasium, which the extra 'rl' installs") from None
    return Environment(instance, interval, serve_once, until)


def as_method(
    agent: Callable[[Any, Any], int], instance: Instance | None = None
) -> Callable[[Instance], dict[str, list[str]]]:
    """Turn an agent of `environment` into a method, for `simulate`, `solve` or a study.

    The method asks the agent for one action after another, until it waits or no team is left to send. An
    agent puts the subtasks in order itself, so give `simulate` the option `priority=False`.

    Args:
        agent: A function that takes an observation and the mask of valid actions, and returns an action.
        instance: The instance that the agent was trained on, if the agent needs a row for each of that
            instance's subtasks. Defaults to `None`, with which an observation has only the rows of the batch
            in hand.

    Returns:
        A function from an `Instance` to a mapping from subtask id to worker ids. It bears the agent's name.

    Raises:
        MethodError: The agent chose an action that does not exist. This is raised when the method runs.

    Example:
        >>> from mscta_opt import as_method, read, simulate
        >>> def first_valid(observation, mask):
        ...     return mask.argmax()
        >>> simulate(read("example:stranded"), as_method(first_valid), priority=False).profit
        4.0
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
