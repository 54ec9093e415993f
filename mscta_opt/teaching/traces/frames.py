"""A heuristic's run as frames: greedy's rounds, the game's single moves, and what each would earn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mscta_opt.exact.solve import as_result, solve
from mscta_opt.heuristics.board import LEAST_GAIN, Board
from mscta_opt.heuristics.builtin import BY_BUNDLES, PAPERS_HEURISTICS
from mscta_opt.heuristics.builtin.running import Move, Round, rounds
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.market import Market
from mscta_opt.problem.result import Result

NAMES = {"greedy": "Greedy", "mssc": "MSSC-G", "game": "The game"}

Posts = dict[str, str]  # the subtask of each worker who is placed


class Gain(NamedTuple):
    value: float
    completes: bool

    @property
    def counts(self) -> bool:
        return self.value > LEAST_GAIN


@dataclass(frozen=True)
class Frame:
    """`posts` and `gains` are as they stood before the `moves`, and so explain them."""

    title: str
    story: str
    posts: Posts
    completed: set[str]
    moves: Sequence[Move] = ()
    just_completed: Sequence[str] = ()
    open: Sequence[str] = ()  # the subtasks that may take workers
    gains: dict[tuple[str, str], Gain] = field(default_factory=dict)  # by worker and subtask
    # For each method of which this is a step, by name: the posts that it will never change after the moves,
    # or None if its plan is final. Greedy's steps are also the game's first.
    fixed: dict[str, Posts | None] = field(default_factory=dict)
    losers: tuple[str, ...] = ()  # the methods that lose the optimum here


def plan_frame(title: str, story: str, result: Result) -> Frame:
    posts = {worker: subtask for subtask, team in result.assignment.items() for worker in team}
    return Frame(title, story, posts, set(result.assignment))


def own_frames(
    instance: Instance, method: str | custom.Heuristic, call: Call, optimum: Result
) -> Iterator[Frame]:
    """A user's heuristic has no rounds to show: only what it returned, and what that earns."""
    name, function = custom.resolved(method, call.seed)
    teams = custom.run(instance, function, name, call)
    result = as_result(instance, custom.scored(instance, teams))
    posts = {worker: subtask for subtask, team in teams.items() for worker in team}
    idle = [subtask for subtask, team in teams.items() if team and subtask not in result.assignment]
    story = (
        f"These teams complete nothing: {', '.join(idle)}." if idle else "Every team completes its subtask."
    )
    yield Frame(f"What {name} returned", story, posts, set(result.assignment), fixed={name: posts})
    yield _score(name, result, optimum)


def _score(name: str, result: Result, optimum: Result) -> Frame:
    best = "the optimum" if optimum.status == "optimal" else "the best plan found"
    share = f", {(result.profit or 0) / optimum.profit:.1%} of {best}" if optimum.profit else ""
    story = "Teams that complete nothing are not sent, and surplus workers go home."
    return replace(plan_frame(f"{name} earns {result.profit:.6g}{share}", story, result), fixed={name: None})


def frames(instance: Instance, method: str, rules: GameRules, seed: int, optimum: Result) -> Iterator[Frame]:
    if method in PAPERS_HEURISTICS:
        return _papers_frames(instance, method, rules, optimum)
    return _team_frames(instance, method, seed, optimum)


def _team_frames(instance: Instance, method: str, seed: int, optimum: Result) -> Iterator[Frame]:
    """For a method that sends whole teams, and so has no use for one worker's gain."""
    posts: Posts = {}
    can_undo = method in BY_BUNDLES and method != "task-greedy"
    for step in rounds(instance, method, seed=seed):
        later = posts | {move.worker: move.target or "" for move in step.moves}
        later = {worker: subtask for worker, subtask in later.items() if subtask}
        before, after = (check(instance, _teams(profile)).profit for profile in (posts, later))
        story = " ".join(
            [
                *(f"{_going(move)}." for move in step.moves),
                f"The profit goes from {before:.6g} to {after:.6g}.",
            ]
        )
        title = f"{method}, pass {step.number}: a move" if step.stage else f"{method}, step {step.number}"
        kept = set(posts.values()) & set(later.values())
        yield Frame(
            title, story, posts, kept, step.moves, step.completed, fixed={method: {} if can_undo else later}
        )
        posts = later
    yield _score(method, solve(instance, method, seed=seed), optimum)


def _teams(posts: Posts) -> dict[str, list[str]]:
    return {subtask: [worker for worker in posts if posts[worker] == subtask] for subtask in posts.values()}


def _papers_frames(instance: Instance, method: str, rules: GameRules, optimum: Result) -> Iterator[Frame]:
    def score(method: str) -> Frame:
        return _score(NAMES[method], solve(instance, method, **vars(rules)), optimum)

    steps, first = (
        list(rounds(instance, method, **vars(rules))),
        "mssc" if method == "mssc" else "greedy",
    )
    replay = _Replay(instance, method, rules)
    for step in steps:
        if not step.stage:
            yield replay.frame(f"{NAMES[first]}, round {step.number}", step.moves, step.completed)
    yield replay.frame(f"{NAMES[first]} stops", story="No idle worker has a gain on an open subtask.")
    yield replace(score(first), fixed=replay.fixed | {NAMES[first]: None})
    replay.is_first_running = False
    if method == "game" and rules.greedy_teams == "free":
        replay.reopen()
        story = "Nothing counts as completed. A worker on a subtask that is not open waits there."
        yield replay.frame("Greedy's teams are set free", story=story)
    for step in steps:
        if step.stage:
            yield from _pass(replay, step, ends_stage=step.cycle or not step.moves)
    if method == "game":
        yield score(method)


def _pass(replay: "_Replay", step: Round, ends_stage: bool) -> Iterator[Frame]:
    for move in step.moves:
        yield replay.frame(f"Game, stage {step.stage}, pass {step.number}", [move])
    if ends_stage:
        why = "This pass ended as an earlier one did: a cycle." if step.cycle else "Nobody wants to move."
        then = "" if step.completed else " Nothing new is completed, so the game is over."
        yield replay.frame(f"Game, stage {step.stage} ends", completed=step.completed, story=why + then)


class _Replay:
    """Repeats the moves on a board of its own, so that the gains shown are the heuristic's."""

    def __init__(self, instance: Instance, method: str, rules: GameRules) -> None:
        self._board, self._staged = Board(Market.of(instance)), method != "mssc"
        self._is_game, self._first = method == "game", NAMES["mssc" if method == "mssc" else "greedy"]
        self.is_first_running = True  # the game has not yet taken over
        self._will_reopen = self._is_game and rules.greedy_teams == "free"
        self._instance = instance
        self._workers, self._subtasks = list(index_of(instance).workers), list(index_of(instance).subtasks)
        self._completed: set[str] = set()

    def reopen(self) -> None:
        self._board.reopen()
        self._completed.clear()
        self._will_reopen = False

    @property
    def fixed(self) -> dict[str, Posts | None]:
        """Greedy never moves a worker again, and the game never moves one whose subtask is completed."""
        posts = {
            self._workers[worker]: self._subtasks[post.subtask] for worker, post in self._board.post.items()
        }
        fixed: dict[str, Posts | None] = {self._first: posts} if self.is_first_running else {}
        if self._is_game:
            frozen = set() if self._will_reopen else self._completed
            fixed[NAMES["game"]] = {worker: id for worker, id in posts.items() if id in frozen}
        return fixed

    def frame(
        self, title: str, moves: Sequence[Move] = (), completed: Sequence[str] = (), story: str = ""
    ) -> Frame:
        board, subtasks = self._board, self._subtasks
        posts = {self._workers[worker]: subtasks[post.subtask] for worker, post in board.post.items()}
        unfinished = [t for t, id in enumerate(subtasks) if id not in self._completed and board.candidates(t)]
        open = sorted(board.executable) if self._staged else unfinished
        sentences = [story, *map(_told, moves), f"Completed: {', '.join(completed)}." if completed else ""]
        story, gains = " ".join(filter(None, sentences)), self._gains(open)
        frame = Frame(
            title, story, posts, set(self._completed), moves, completed, [subtasks[t] for t in open], gains
        )
        for move in moves:
            self._make(move)
        board.complete([index_of(self._instance).subtasks[id] for id in completed], onwards=not self._staged)
        self._completed.update(completed)
        return replace(frame, fixed=self.fixed)

    def _gains(self, subtasks: list[int]) -> dict[tuple[str, str], Gain]:
        board, gains, open = self._board, {}, set(subtasks)
        for candidate in (candidate for subtask in subtasks for candidate in board.candidates(subtask)):
            post = board.post.get(candidate.worker)
            if post is None or post.subtask in open:
                board.lift(candidate.worker)
                completes, gain = board.appraise(candidate)
                gains[self._workers[candidate.worker], self._subtasks[candidate.subtask]] = Gain(
                    gain, completes
                )
                if post:
                    board.place(post)
        return gains

    def _make(self, move: Move) -> None:
        worker = index_of(self._instance).workers[move.worker]
        self._board.lift(worker)
        if move.target is not None:
            candidates = self._board.candidates(index_of(self._instance).subtasks[move.target])
            self._board.place(next(candidate for candidate in candidates if candidate.worker == worker))


def _told(move: Move) -> str:
    return _going(move) + (
        ", having no gain anywhere." if move.target is None else f", with a gain of {move.gain:.4g}."
    )


def _going(move: Move) -> str:
    if move.target is None:
        return f"{move.worker} leaves {move.source}"
    return f"{move.worker} {'joins' if move.source is None else f'leaves {move.source} for'} {move.target}"
