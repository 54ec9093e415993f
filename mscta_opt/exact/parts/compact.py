"""Runs a back end on a MILP model of a part, checks its plans, and widens its bounds by its tolerances."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Protocol

from mscta_opt.exact.parts.part import RESOLUTION, Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.heuristics.release import over_budget, release_surplus, trim_plan
from mscta_opt.milp import backends
from mscta_opt.milp.model import CompactModel
from mscta_opt.milp.program import ABSOLUTE_GAP, Finished, Program, Request
from mscta_opt.problem.arrays import Flags, Ints
from mscta_opt.problem.market import Plan
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found
from mscta_opt.runtime.state import CLOSED_GAP, Witness

# CP-SAT needs another solve for each further digit, so it stops at a tenth of the gap that `optimal` allows.
CP_SAT_GAP = 10 * CLOSED_GAP


class Model(Protocol):
    is_whole: bool  # whether the model contains an optimal plan, so that its bound is valid for the part

    def program(self, unit: float, too_dear: Sequence[Ints]) -> Program: ...
    def values(self, plan: Plan) -> Flags: ...
    def plan(self, values: Flags) -> Plan: ...


class Engine(NamedTuple):
    backend: str
    tuning: Mapping[str, object] = {}
    threads: int = 1
    isolated: bool = True  # whether it runs in a process of its own
    closes_exactly: bool = False  # whether it goes on until no gap at all is left, as only CP-SAT can

    def within_nodes(self, nodes: int) -> "Engine":
        """Return this engine with a node limit for HiGHS, which is repeatable where a time limit is not."""
        return self._replace(tuning={**self.tuning, "mip_max_nodes": nodes})


# The options with which `--solver auto` runs HiGHS. Each was chosen by timing it on mid-size instances.
FIRST_LOOK_NODES = 100  # the node limit of a short run of HiGHS

# On these models, HiGHS's strong branching and cut pool cost more than they save.
_LEAN = {
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
}
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
FIRST_LOOK = Engine("highs", _LEAN, isolated=False)
PROVER = Engine("highs", _LEAN | _NO_HEURISTICS, isolated=False)


def solve_whole(
    part: Part, engine: Engine, settings: Settings, clock: Clock, model: Model | None = None
) -> None:
    """Run a back end on a model of the whole part, by default the compact MILP, until it is done or fails."""
    model = model or CompactModel(part.market)
    with part.attempting(engine.backend):
        while not clock.expired and not _is_enough(part, engine, settings):
            known_too_dear, unit = len(part.too_dear), part.unit
            solve_model(part, model, part.incumbent, engine, settings, clock)
            if len(part.too_dear) == known_too_dear and part.unit >= unit:
                return  # no team was cut off and the scale is no finer, so another run would end the same way


def solve_model(
    part: Part,
    model: Model,
    start: Plan | None,
    engine: Engine,
    settings: Settings,
    clock: Clock,
) -> bool:
    """Run a back end once, and pass its plans and bounds to the part. Return whether HiGHS finished."""
    market, run, finished, is_exact = part.market, object(), False, engine.backend == "cp-sat"
    largest = part.largest  # read before the unit, as another thread's plan may lower both
    unit = 1.0 if is_exact else part.unit
    # SCIP's tolerance is relative, so where budgets and costs all but cancel it overlooks a share of each.
    blurred = max(largest, float(market.budget.sum())) if engine.backend == "scip" else largest / 10
    error = 0.0 if is_exact else RESOLUTION * blurred + 2 * ABSOLUTE_GAP * unit
    running = Clock(parent=clock, until=lambda: _is_enough(part, engine, settings))

    def hear(news: object) -> None:
        nonlocal finished
        match news:
            case Found(values):
                plan = release_surplus(market, model.plan(values > 0.5), clock)
                for subtask in over_budget(market, plan).nonzero()[0]:
                    part.too_dear.append(plan[market.subtask[plan] == subtask])
                part.offer(trim_plan(market, plan, clock) if market.team_budget else plan)
            case Bounded(bound) if model.is_whole:
                part.claim(Witness(str(engine.backend), run), bound * Fraction(unit), error)
            case Finished():
                finished = True

    program = model.program(unit, list(part.too_dear))
    if not is_exact:  # a solver takes a huge cost for an infinite one, and may then find no plan at all
        program = replace(program, objective=program.objective.clip(-part.prohibitive_cost / unit))
    least_gap = 0.0 if market.made_up.any() else CLOSED_GAP / 10
    request = Request(
        backend=engine.backend,
        program=program,
        start=None if start is None else model.values(start),
        # Some solvers divide the gap by the profit, whereas we divide it by the bound.
        gap=max(settings.gap / (1 + settings.gap), least_gap),
        threads=engine.threads,
        seed=settings.seed,
        tuning=engine.tuning,
    )
    backends.ask(request, hear, running, engine.isolated)
    return finished


def _is_enough(part: Part, engine: Engine, settings: Settings) -> bool:
    if engine.closes_exactly:
        return part.exact_bound <= part.exact_profit
    return part.is_within(settings.gap, CP_SAT_GAP if engine.backend == "cp-sat" else CLOSED_GAP / 2)
