"""The Gymnasium environment. It runs on the platform that `simulate` uses."""

import math
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from mscta_opt.errors import InputError
from mscta_opt.online.learning.choices import FEATURES, Choices
from mscta_opt.online.platform import Platform
from mscta_opt.online.simulator import simulate
from mscta_opt.online.ticks import Ticks
from mscta_opt.online.timeline import Simulation
from mscta_opt.problem import fields
from mscta_opt.problem.arrays import Flags
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.problem.support import screen

Observation = NDArray[np.float32]


class Environment(gymnasium.Env[Observation, Any]):
    """The Gymnasium environment that `environment` makes.

    An observation has a row for each subtask of the instance, which is all 0 unless a team can be sent there
    now. Every value is cut to lie from -1 to 1.

    Attributes:
        features: The names of an observation's six columns.

            - `can_be_sent` is 1.
            - `profit` is the cheapest free team's profit, as a share of the batch's greatest budget.
            - `budget` is the subtask's budget, as such a share.
            - `team_size` is the team's size, as a share of the free workers.
            - `time_to_spare` is the time that the team has to spare, as a share of the subtask's `wait`.
            - `unlocks` is the sum of the budgets of the subtasks that depend directly on this one, as a share
              of the batch's greatest budget.
        observation_space: A `Box` with a row for each subtask and a column for each feature.
        action_space: A `Discrete` space with an action for each subtask, and a last one that waits.
    """

    features = FEATURES

    def __init__(self, instance: Instance, interval: float, serve_once: bool, until: float | None) -> None:
        screen(instance, "serve-once" if serve_once else "simulate", "an environment")
        until = None if until is None else fields.convert(until, fields.Amount, "until")
        self._ticks = Ticks(instance, fields.convert(interval, fields.Interval, "interval"), until)
        self._instance, self._serve_once, self._until = instance, serve_once, until
        count = len(instance.subtasks)
        self.observation_space = gymnasium.spaces.Box(-1, 1, (count, len(FEATURES)), np.float32)
        self.action_space = gymnasium.spaces.Discrete(count + 1)
        self.reset()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin an episode, at the first tick at which some team can be sent.

        Args:
            seed: Gymnasium's seed. Nothing in an episode is random, so every seed gives the same one.
                Defaults to `None`.
            options: Gymnasium's options, which are not used. Defaults to `None`.

        Returns:
            The first observation, and a dictionary with the `action_mask`, the `time`, and the `profit` so
            far.
        """
        super().reset(seed=seed)
        self._platform = Platform(self._instance, self._ticks, self._serve_once)
        self._sent: dict[float, Teams] = {}  # by time
        self._rewards: list[float] = []
        self._is_over = self._is_cut_off = False
        self._go_on(self._platform.next_event)
        return self._choices.observation(), self._info()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Send one team, or wait for the next tick at which there is a choice.

        Args:
            action: The position of the subtask to which the cheapest free team goes. The last action waits,
                and so does any that is not valid now.

        Returns:
            The observation, the reward in money, whether the episode has ended, whether it was cut off after
            100 idle ticks, and the same dictionary as from `reset`.

        Raises:
            InputError: There is no such action.
        """
        if not 0 <= (action := int(action)) <= self._choices.wait:
            raise InputError(f"there is no action {action}; the last is {self._choices.wait}")
        choices, platform, reward = self._choices, self._platform, 0.0
        if sends := action in choices.teams:
            self._rewards.append(reward := choices.send(action))
            self._sent[platform.now] = choices.sent
        if not (self._is_over or (sends and choices.teams)):
            platform.send(choices.batch, choices.sent)
            self._is_cut_off = platform.has_stalled
            self._go_on(math.inf if self._is_cut_off else platform.tick + 1)
        has_ended = self._is_over and not self._is_cut_off
        return self._choices.observation(), reward, has_ended, self._is_cut_off, self._info()

    def action_masks(self) -> Flags:
        """Say which actions are valid now.

        Returns:
            A numpy array with a boolean for each action. The last, which waits, is always true.
        """
        return self._choices.mask()

    def simulation(self, *, hindsight: bool = False, time_limit: float | None = None) -> Simulation:
        """Give the episode so far as a time line that has passed `replay`.

        Args:
            hindsight: Whether to search also for the hindsight optimum, as `simulate` does. Defaults to
                `False`.
            time_limit: The longest time for that search, in seconds. Defaults to `None`, as for `simulate`.

        Returns:
            A `Simulation`, whose method is called `'agent'`.
        """
        rules: dict[str, Any] = {"serve_once": self._serve_once, "until": self._until, "priority": False}
        run = simulate(
            self._instance,
            lambda batch: self._sent.get(batch.now, {}),
            interval=self._ticks.interval,
            hindsight=hindsight,
            time_limit=time_limit,
            **rules,
        )
        return replace(run, method="agent")

    def _go_on(self, tick: float) -> None:
        """To the first tick from this one at which some team can be sent, or else to the end."""
        platform = self._platform
        while platform.unsettled and tick < math.inf and tick <= self._ticks.last:
            platform.advance(tick)
            self._choices = Choices(platform.batch(platform.free, platform.open), self._instance)
            if self._choices.teams:
                return
            tick = platform.next_event
        self._choices, self._is_over = Choices(platform.batch((), ()), self._instance), True

    def _info(self) -> dict[str, Any]:
        time = max(0.0, self._platform.now)
        return {"action_mask": self.action_masks(), "time": time, "profit": math.fsum(self._rewards)}
