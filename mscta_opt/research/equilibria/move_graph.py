"""Every best response from every profile of a small stage, all at once. Profiles are numbered by digits.

A worker's digit is 0 for idle, or else 1 plus the position of its option.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from mscta_opt.heuristics.board import LEAST_GAIN, Candidate
from mscta_opt.heuristics.responses import TIE, best_responses, rank
from mscta_opt.problem.arrays import Flags, Floats, Ints, floats
from mscta_opt.research.equilibria.dynamics import Move, Walk
from mscta_opt.research.equilibria.rules import Game, Profile, Stage, by_worker


class MoveGraph:
    def __init__(self, game: Game, stage: Stage) -> None:
        self._game, self._choices = game, list(by_worker(stage).values())
        self._shape = [len(options) + 1 for options in self._choices]
        self._digits = np.indices(self._shape).reshape(len(self._shape), -1)
        self._holders: dict[tuple[int, int], Any] = defaultdict(int)  # by subtask and skill
        for options, digit in zip(self._choices, self._digits, strict=True):
            for number, option in enumerate(options, 1):
                for skill in range(game.board.skill_count[option.subtask]):
                    self._holders[option.subtask, skill] += (digit == number) * (option.skills >> skill & 1)
        moves = zip(*map(self._moves_of, range(len(self._choices))), strict=True)
        self._source, self._target, self._sacrifices = map(np.concatenate, moves)

    def walks(self) -> Iterator[Walk]:
        """A sacrifice and a cycle, where there are any."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        if not self._sacrifices.any():
            return
        yield self._walk([int(self._sacrifices.argmax())], is_cycle=False)
        size = self._digits.shape[1]
        ends = self._source.astype(np.int32), self._target.astype(np.int32)
        graph = csr_array((np.ones(len(self._source)), ends), shape=(size, size))
        knot = connected_components(graph, connection="strong")[1]
        within = np.flatnonzero(knot[self._source] == knot[self._target])
        if len(within):
            way_on = dict(zip(self._source[within].tolist(), within.tolist(), strict=True))
            path, arc = [], int(within[0])
            while arc not in path:
                path.append(arc)
                arc = way_on[self._target[arc]]
            yield self._walk(path[path.index(arc) :], is_cycle=True)

    def _moves_of(self, mover: int) -> tuple[Ints, Ints, Flags]:
        digit = self._digits[mover]
        appraised = [self._appraise(option, digit == n) for n, option in enumerate(self._choices[mover], 1)]
        completes = np.array([np.zeros(len(digit), np.bool_), *(completes for completes, _ in appraised)])
        gain = np.array([np.zeros(len(digit)), *(gain for _, gain in appraised)])
        gainful, best = gain > LEAST_GAIN, self._best(completes, gain)
        source = np.flatnonzero(~best[digit, np.arange(len(digit))])
        old, new = (digit[source], source), (best.argmax(axis=0)[source], source)
        target = source + (new[0] - old[0]) * int(np.prod(self._shape[mover + 1 :]))
        return (
            source,
            target,
            gainful[old] & ~completes[old] & completes[new] & (gain[new] <= gain[old] + TIE),
        )

    def _best(self, completes: Flags, gain: Floats) -> Flags:
        """By digit and profile. The rule is asked once for all the profiles that look alike to the worker."""
        kind = np.zeros(gain.shape[1], np.int64)
        for own_completes, own_gain in zip(completes[1:], gain[1:], strict=True):
            gains, number = np.unique(own_gain, return_inverse=True)
            kind = np.unique(2 * (kind * len(gains) + number) + own_completes, return_inverse=True)[1]
        examples = np.unique(kind, return_index=True)[1]
        best = np.zeros((len(gain), len(examples)), np.bool_)
        for column, profile in enumerate(examples):
            appraised = zip(completes[:, profile].tolist(), gain[:, profile].tolist(), strict=True)
            ranks = [rank(*each, self._game.completion_first) for each in appraised]
            best[best_responses(ranks) or 0, column] = True
        return best[:, kind]

    def _appraise(self, option: Candidate, is_on: Flags) -> tuple[Flags, Floats]:
        added, rest_held = np.zeros(len(is_on), np.int64), np.ones(len(is_on), np.bool_)
        for skill in range(self._game.board.skill_count[option.subtask]):
            if option.skills >> skill & 1:
                added += self._holders[option.subtask, skill] == is_on
            else:
                rest_held &= self._holders[option.subtask, skill] > 0
        gains = floats([self._game.gain(option, count) for count in range(option.skills.bit_count() + 1)])
        return rest_held & (added > 0), gains[added]

    def _walk(self, arcs: list[int], is_cycle: bool) -> Walk:
        moves = []
        for arc in arcs:
            before, after = self._digits[:, self._source[arc]], self._digits[:, self._target[arc]]
            options, digit = self._choices[int((before != after).argmax())], after[before != after][0]
            moves.append(
                Move(options[0].worker, options[digit - 1] if digit else None, bool(self._sacrifices[arc]))
            )
        return Walk(self._profile(self._source[arcs[0]]), moves, is_cycle)

    def _profile(self, number: int) -> Profile:
        digits = zip(self._choices, self._digits[:, number], strict=True)
        return tuple(sorted(options[digit - 1] for options, digit in digits if digit))
