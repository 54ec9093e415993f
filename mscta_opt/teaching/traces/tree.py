"""The exact solver's small tree, grown for show. `tree.js` draws it, in a trace and in the playground."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from mscta_opt.errors import InputError, MethodError
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Branch
from mscta_opt.exact.proofs import effort
from mscta_opt.exact.proofs.draft import Draft
from mscta_opt.exact.proofs.rational import FRACTIONAL, SmallTree, Solved, shares_in
from mscta_opt.formats.documents import instance_document
from mscta_opt.formats.proofs import PROOF_FORMAT
from mscta_opt.problem import proof_checker
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, to_assignment
from mscta_opt.problem.result import Teams
from mscta_opt.problem.support import screen
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.proof_tree import ROOT

MOST_NODES = 200

# `waiting` is a node that has not been solved, and `choice` one that awaits the reader's branch.
Fate = Literal["branched", "plan", "bound", "infeasible", "waiting", "choice"]


class Share(NamedTuple):
    """The value of a subtask's y, or with a worker of a pair's x, in a node's LP."""

    subtask: str
    worker: str | None
    share: float


@dataclass
class Node:
    number: int  # its children are 2n for no and 2n + 1 for yes
    decision: str  # the one that leads to it
    bound: float | None = None
    fate: Fate = "waiting"
    why: str = "It has not been solved yet."
    step: int | None = None  # when it was solved, from 1
    question: str = ""  # what it branches on
    shares: list[Share] = field(default_factory=list)
    options: list[Share] = field(default_factory=list)  # for a `choice`: what may be branched on


@dataclass
class ShownTree:
    nodes: list[Node]
    is_finished: bool
    assignment: Teams | None  # the best plan so far
    profit: float | None
    proof: dict[str, Any] | None  # the checker's verdict, as far as the tree has grown


Choice = tuple[str, str | None]  # a subtask, or a subtask and a worker


def shown_tree(
    instance: Instance,
    choices: Mapping[int, Choice] | None = None,
    most_nodes: float = MOST_NODES,
    clock: Clock | None = None,
) -> ShownTree:
    """Grow one tree for the whole batch, from no plan.

    With `choices`, each node branches as they say, and the tree stops at the first node that lacks one.
    """
    screen(instance, "solve", "the search")
    whole = Market.of(instance)
    if (usable := effort.usable_pairs(whole, len(set(instance.locked)))) is None:
        why = "No plan meets the locked pairs and required subtasks."
        return ShownTree([Node(ROOT, "", None, "infeasible", why, 1)], True, None, None, None)
    if not usable.subtask_count:
        return ShownTree(
            [Node(ROOT, "", 0.0, "plan", "No subtask can be completed.", 1)], True, {}, 0.0, None
        )
    problem = proof_checker.Problem(instance_document(instance))
    growth = _Growth(Draft(Part(usable, for_proof=True), whole, problem), clock := clock or Clock())
    is_going = True
    while is_going and growth.tree.is_open and len(growth.nodes) < most_nodes and not clock.expired:
        is_going = growth.step(choices)
    growth.prune_waiting()
    plan = growth.draft.part.incumbent
    teams = None if plan is None else to_assignment(instance, whole, usable.origin[plan])
    verdict = None if teams is None else check(instance, teams)
    for violation in verdict.violations if verdict else ():
        raise MethodError(f"the search gave an invalid plan: {violation.message}")
    document = {"format": PROOF_FORMAT, "parts": [growth.draft.document(Fraction(0), precise=True)]}
    earned = None if teams is None else proof_checker.profit_of(problem, teams)
    nodes = sorted(growth.nodes.values(), key=lambda node: node.number)
    return ShownTree(
        nodes,
        is_finished=not any(node.fate in ("waiting", "choice") for node in nodes),
        assignment=teams,
        profit=verdict.profit if verdict else None,
        proof=proof_checker.verdict_on(problem, earned, document),
    )


class _Growth:
    def __init__(self, draft: Draft, clock: Clock) -> None:
        self.draft, self.tree = draft, SmallTree(draft, Fraction(0), clock)
        self.nodes = {ROOT: Node(ROOT, "")}

    def step(self, choices: Mapping[int, Choice] | None) -> bool:
        """Solve the next node, and return whether the search can go on."""
        before, solved = self.draft.part.exact_profit, self.tree.solve_next(to_the_end=True)
        node, bound = self.nodes[solved.node], solved.leaf.bound
        node.step = self.draft.part.nodes
        if bound == -math.inf:
            node.bound, node.fate, node.why = None, "infeasible", "No plan agrees with these decisions."
            return True
        shares = [
            self._share(*variable, share)
            for kind in shares_in(solved.use)
            for variable, share in kind.items()
        ]
        node.bound, node.shares = float(bound), [share for share in shares if share.share > 0]
        doubts = [share for share in node.shares if share.share < 1]
        if solved.branch is None:
            return self._close(node, is_plan=self.draft.part.exact_profit > before and not doubts)
        options = doubts or [self._asked(solved.branch)]
        if choices is not None and node.number not in choices:
            node.fate, node.options = "choice", options
            node.why = f"{self._why_open(node)} So it needs a branch."
            return False
        self._split(
            node, solved, solved.branch if choices is None else self._chosen(choices[node.number], options)
        )
        return True

    def prune_waiting(self) -> None:
        for node in self.nodes.values():
            if node.fate == "waiting" and self._is_beaten(node.number):
                node.fate = "bound"
                node.why = f"It was never solved, as it has its parent's bound. {self._why_beaten(node)}"

    def _why_open(self, node: Node) -> str:
        """It names the best plan of that moment, since a later one may earn as much as this bound."""
        part, room = self.draft.part, f"Its bound of {_money(node.bound)} left room"
        if part.incumbent is None:
            return f"{room} for a plan."
        return f"{room} to beat the best plan known by then, which earned {_money(part.profit)}."

    def _why_beaten(self, node: Node) -> str:
        bound, best = _money(node.bound), _money(self.draft.part.profit)
        if bound == best or self.draft.tree.leaf[node.number].bound <= self.draft.part.exact_profit:
            return f"The bound of {bound} does not beat the best plan so far, which earns {best}."
        grain = _money(float(self.draft.checker.grain))
        return f"Every profit is a multiple of {grain}, so a bound of {bound} allows no more than {best}."

    def _is_beaten(self, number: int) -> bool:
        return self.draft.tree.leaf[number].bound <= self.draft.enough(Fraction(0))

    def _close(self, node: Node, is_plan: bool) -> bool:
        if not self._is_beaten(node.number):
            node.why = "The search gave up here, since time ran out or a team was too hard to find."
            return False
        if is_plan:
            node.fate = "plan"
            node.why = (
                f"Its solution is a plan that earns its bound of {_money(node.bound)}, the best so far."
            )
        else:
            node.fate, node.why = "bound", self._why_beaten(node)
        return True

    def _split(self, node: Node, solved: Solved, branch: Branch) -> None:
        self.tree.split(solved, branch)
        subtask, worker, _ = self._asked(branch)
        node.fate, node.question = "branched", f"{worker} on {subtask}?" if worker else f"{subtask}?"
        no, yes = (f"{subtask} is not done", f"{subtask} is done")
        if worker:
            no, yes = f"{worker} does not go to {subtask}", f"{worker} goes to {subtask}"
        node.why = f"{self._why_open(node)} So it asks whether {yes}."
        for number, decision in enumerate((no, yes), 2 * node.number):
            self.nodes[number] = Node(number, decision, node.bound)

    def _share(self, t: int, w: int | None, share: float) -> Share:
        problem, is_whole = self.draft.problem, abs(share - round(share)) <= FRACTIONAL
        worker = None if w is None else problem.workers[w]["id"]
        return Share(problem.subtasks[t]["id"], worker, round(share) if is_whole else share)

    def _asked(self, branch: Branch) -> Share:
        ((asked, _),) = self.draft.translated(((branch, True),))
        return self._share(*asked, 1)

    def _chosen(self, choice: Choice, options: list[Share]) -> Branch:
        subtask, worker = choice
        if (subtask, worker) not in [option[:2] for option in options]:
            raise InputError(
                f"the node cannot branch on {worker or subtask!r}, which is not fractional there"
            )
        problem = self.draft.problem
        workers, subtasks = ([item["id"] for item in items] for items in (problem.workers, problem.subtasks))
        return self.draft.branch(subtasks.index(subtask), None if worker is None else workers.index(worker))


def _money(amount: float | None) -> str:
    return f"{(amount or 0.0) + 0.0:.6g}"


def tree_document(tree: ShownTree) -> dict[str, Any]:
    """For `tree.js`. A node's number may be too large for JavaScript, so it becomes a `path` of bits."""
    nodes = [
        {key: value for key, value in vars(node).items() if key != "number"} | {"path": f"{node.number:b}"}
        for node in tree.nodes
    ]
    return vars(tree) | {"nodes": nodes}
