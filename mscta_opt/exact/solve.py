"""`solve`: one entry to every method, and one exit, through the checker."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from mscta_opt.errors import InputError, MethodError, listening, quote, suggestion
from mscta_opt.exact.conflict import IS_WANTED, find_conflict
from mscta_opt.exact.modes import solve_exactly
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.state import SolveState
from mscta_opt.formats.proofs import check_proof_output, store_proof
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.heuristics.builtin import HEURISTICS, running
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.milp.backends import check_solver
from mscta_opt.problem import aims, fields
from mscta_opt.problem.checker import as_teams, check, checked_teams, still_valid
from mscta_opt.problem.conclusion import Conclusion, conclude
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, to_assignment
from mscta_opt.problem.one_batch import hold_to_tables
from mscta_opt.problem.provenance import as_known, vouched
from mscta_opt.problem.result import Result, Teams, with_costs
from mscta_opt.problem.support import require_instance, screen
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.cores import available_cores
from mscta_opt.runtime.progress import Progress
from mscta_opt.runtime.state import CHECKED_PROOF, Bounds

if TYPE_CHECKING:
    from mscta_opt.variants.function import Variant

METHODS = ("exact", "fast", *HEURISTICS)


def solve(
    instance: Instance,
    method: str | custom.Heuristic = "exact",
    *,
    solver: Any = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = fields.UNSEEDED,
    preference: str = "completion-first",
    greedy_teams: str = "frozen",
    start: Result | Mapping[str, Iterable[str]] | None = None,
    certificate: bool = False,
    proof: PathLike | Literal[False] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    aim: str | None = None,
    variant: "Variant | None" = None,
) -> Result:
    """Find the most profitable plan for one batch, or run a heuristic on it.

    A batch is assigned at one moment, the instance's `now`, and each worker gets at most one subtask. To plan
    a day in which people do several jobs, use `schedule`. Whatever the method, the plan has passed the
    checker before it is returned.

    Ctrl-C makes a built-in method return its best plan so far, and does not raise. A loop over instances
    should therefore end when `result.details.get("stopped")` is `'interrupt'`.

    Args:
        instance: The workers and tasks of the batch.
        method: How to find the plan. Defaults to `'exact'`.

            - `'exact'` searches until the optimum is proved.
            - `'fast'` returns the exact solver's first plans, with a bound.
            - `'greedy'`, `'game'` and `'mssc'` are the paper's heuristics.
            - `'task-greedy'`, `'task-game'` and `'local-search'` are heuristics that are guaranteed a share
              of the optimum.
            - `'team-greedy'`, `'regions'`, `'nearest'`, `'random'` and `'threshold'` are simple baselines.
            - A function of your own takes an `Instance`, and returns a mapping from subtask id to worker ids.
              Give the function itself, or its name as `'MODULE:FUNCTION'`.
            - `'exec:COMMAND'` and `'exec-plain:COMMAND'` run a program in any language.
        solver: Which solver the method `'exact'` uses. Defaults to `'auto'`, which picks a search to suit
            each part of the instance. `'highs'`, `'cp-sat'`, `'scip'` and `'cbc'` give the whole
            mixed-integer model to that solver. So does a solver object of PuLP's, such as `pulp.GUROBI()`,
            which runs in this process. It gets the time limit, and its bound is used if it is one of `HiGHS`,
            `GUROBI`, `CPLEX_PY`, `SCIP_PY` and `COIN_CMD`. From any other, only the plan is taken.
        time_limit: The longest time to run, in seconds. At the limit, a built-in method returns its best plan
            so far, and `details["stopped"]` says so. A program is killed, and a function of your own cannot
            be stopped. Defaults to `None`, which means no limit.
        gap: Stop once the relative gap, `(bound - profit) / abs(bound)`, is this small. It lies from 0 to 1,
            so 0.01 is 1%. Defaults to 0, which searches on until the optimum is proved.
        threads: The number of processor cores to use. Defaults to `None`, which means all of them.
        seed: The seed of the solvers and the random heuristics, a whole number. Defaults to 0. If you give a
            seed, it also seeds `random` and `numpy.random` while your own function runs. A function with a
            parameter named `rng` gets a numpy generator that is made from the seed.
        preference: How the workers of the method `'game'` rank subtasks. With the default,
            `'completion-first'`, a worker prefers a subtask that it would complete, as in the paper's
            algorithm. With `'gain'` it goes only by the value that it adds, as the paper's proofs assume.
        greedy_teams: Whether the method `'game'`, which starts from greedy's plan, may break up the teams
            that greedy completed. With the default, `'frozen'`, it may not, and with `'free'` it may.
        start: A plan for `'exact'` or `'fast'` to improve on, as a `Result` or a mapping from subtask id to
            worker ids. It may be from before a change: its bound is not taken on trust, and the pairs that
            are no longer valid are dropped. Defaults to `None`, which starts from nothing.
        certificate: Whether to add a price for each worker to the result, as `prices`. From those prices
            `check` recomputes a bound on the optimum, with no solver. This is for `'exact'` and `'fast'`.
            Defaults to `False`.
        proof: Whether and where to keep a proof of the bound, which is for the method `'exact'` only. The
            default, `None`, checks a proof wherever that adds little time, and writes no file. `False` checks
            none, which suits a tight loop. With the name of a `.json` or `.json.gz` file, a proof is always
            checked, and is written there for `check` to verify again. `details["proof"]` says what a checked
            proof shows.
        on_progress: A function that `'exact'` and `'fast'` call about ten times a second. It gets a
            `Progress`, with the `seconds` so far and the present `profit`, `bound` and `gap`. Defaults to
            `None`.
        aim: What makes a plan the best. `'profit'` is the greatest profit. `'priority'` is the greatest sum
            of priorities, and then the least cost. `'count'` is the most completed subtasks, and then the
            greatest profit; it allows no proof and no certificate. Defaults to `None`, which takes the
            instance's own aim.
        variant: A function `variant(instance, model)` that edits the `PulpModel`, or its name as
            `'MODULE:FUNCTION'`. The method `'exact'` then solves the edited model, with no proof, and any
            other method's plan is scored by that model. Defaults to `None`, which is the plain problem.

    Returns:
        A `Result`, with the teams, their profit and what is proved. If no plan meets the instance's locked
        pairs and required subtasks, that is no error. The status is then `'infeasible'`, or `'unknown'` if
        time ran out before this was settled. It is also `'unknown'` if a built-in heuristic's plan breaks a
        variant.

    Raises:
        InputError: An argument is not acceptable, the method cannot honour a field of the instance, or a
            variant raises or leaves the model unbounded.
        MethodError: Your own method failed, or returned a plan that breaks a rule.

    Example:
        >>> from mscta_opt import read, solve
        >>> weddings = read("example:weddings")
        >>> best = solve(weddings)
        >>> best.status, round(best.profit, 2)
        ('optimal', 73.44)
        >>> round(solve(weddings, "greedy").profit, 2)
        43.47
    """
    require_instance(instance, "solve")
    cores = available_cores() if threads is None else threads
    cheap_proof = proof is None and method == "exact" and solver == "auto" and aim != "count"
    proof = None if proof is False else proof
    settings = Settings(
        check_solver(solver), gap, cores, seed, method == "fast", certificate, proof is not None, cheap_proof
    )
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))
    check_method(method)
    if settings.fast and solver != "auto":
        raise InputError(f"method 'fast' picks its own solvers, so solver must be 'auto', not {solver!r}")
    instance, by_count = aims.aimed(instance, aim), aim == "count"
    if isinstance(method, str) and method in HEURISTICS:
        running.screen_for(instance, method)
    else:
        screen(instance, "solve", f"method {quote(method)}")
    if by_count and (certificate or proof is not None):
        raise InputError(
            "a proof and a certificate bound the profit, so they cannot be had with the aim 'count'"
        )
    if proof is not None:
        if method != "exact":
            raise InputError("a proof is for the method 'exact' only")
        check_proof_output(proof)

    if method not in ("exact", "fast") and (start is not None or certificate):
        raise InputError("a start and a certificate are for the methods 'exact' and 'fast' only")
    teams = as_teams({} if start is None else start.assignment if isinstance(start, Result) else start)
    call = Call(fields.convert(seed, fields.Seed, "seed"), clock)

    def plain() -> Result:
        if method in ("exact", "fast"):
            begun = still_valid(instance, teams)
            if not by_count:
                return _most_profitable(instance, begun, settings, clock, on_progress, proof)
            with clock.catching_ctrl_c():
                return with_warnings(instance, _most_completed(instance, begun, settings, clock, on_progress))
        if isinstance(method, str) and method in HEURISTICS:
            with clock.catching_ctrl_c():
                context = Context(clock, GameRules(preference, greedy_teams), call.seed, instance)
                result = _heuristic(method, context, by_count)
        else:
            result = solve_by_own(instance, *custom.resolved(method, call.seed), call)
        return with_warnings(
            instance, replace(result, details=result.details | {"aim": "count"}) if by_count else result
        )

    if variant is None:
        return plain()
    if by_count or certificate or proof is not None:
        raise InputError(
            "a proof, a certificate and the aim 'count' are for the plain problem, not a variant"
        )
    from mscta_opt.exact.variants import results
    from mscta_opt.variants.model import edited_model

    model = edited_model(instance, variant)
    if method == "exact":
        return with_warnings(instance, results.optimum(model, teams, settings, clock, on_progress))
    if method in METHODS:
        return with_costs(instance, results.rescored(model, plain()))
    return with_warnings(instance, results.of_own(model, *custom.resolved(method, call.seed), call))


def solve_by_own(instance: Instance, name: str, function: custom.Heuristic, call: Call) -> Result:
    teams = custom.scored(instance, custom.run(instance, function, name, call))
    return _checked(instance, name, teams, call.clock, {})


def with_warnings(instance: Instance, result: Result) -> Result:
    """The last step of `solve`: hold the plan to the times in the tables, and add what was said of them."""
    if reading := instance.reading:
        with listening() as heard:
            hold_to_tables(instance, result.assignment)
        result = replace(result, warnings=(*reading.warnings, *heard))
    return with_costs(instance, result) if "variant" in result.details else vouched(instance, result)


def as_result(
    instance: Instance, plan: Result | Mapping[str, Iterable[str]] | None, **options: Any
) -> Result:
    """A given plan once it has passed the checker, or else a new one. With no plan the profit is None.

    A given plan keeps its status and bound only if `solve` made it for this instance.
    """
    if plan is None:
        return solve(instance, **options)
    screen(instance, "solve", "a plan for one batch")
    if isinstance(plan, Result) and plan.status in ("infeasible", "unknown"):
        return vouched(instance, replace(as_known(instance, plan), profit=None))
    teams = checked_teams(instance, plan)
    given = as_known(instance, plan) if isinstance(plan, Result) else Result(assignment=teams)
    if given is not plan:
        hold_to_tables(instance, teams, is_ours=False)
    return vouched(instance, replace(given, assignment=teams, profit=check(instance, teams).profit))


def check_method(method: object) -> None:
    if not (callable(method) or ":" in str(method) or method in METHODS):
        choices = f"{', '.join(METHODS)}, MODULE:FUNCTION or exec:COMMAND"
        raise InputError(
            f"unknown method {quote(method)}{suggestion(str(method), METHODS)}; choose {choices}"
        )


def _heuristic(method: str, context: Context, by_count: bool) -> Result:
    instance, clock = context.instance, context.clock
    try:
        market = Market.of(instance, clock.checkpoint)
    except Expired:
        return _checked(instance, method, {}, clock, {"stopped": clock.cause})
    plan, details = running.run(aims.market_with_bonus(market) if by_count else market, method, context)
    if by_count:
        plan = trim_plan(market, plan, clock)
        details.pop("guarantee", None)  # it is a share of the greatest profit
    return _checked(instance, method, to_assignment(instance, market, plan), clock, details)


def _most_profitable(
    instance: Instance,
    start: Teams,
    settings: Settings,
    clock: Clock,
    on_progress: Callable[[Progress], None] | None,
    proof: PathLike | None,
) -> Result:
    with clock.catching_ctrl_c():
        history = solve_exactly(state := SolveState(instance, start, settings), clock, on_progress)
        result = with_warnings(instance, _bounded(state, history, clock))
    if proof is not None and state.proof is not None:
        store_proof(state.proof.document, result.details["proof"], result, proof)
    return result


def _most_completed(
    instance: Instance,
    start: Teams,
    settings: Settings,
    clock: Clock,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    """`bound` is on the profit of the best plan by this aim, and `count_bound` on its count."""
    market = Market.of(instance)
    with_bonus, prefix = aims.instance_with_bonus(instance, market)
    begun = start | {prefix + id: [prefix + id] for id in start}
    state = SolveState(with_bonus, begun, settings, bonuses=len(instance.subtasks))
    solve_exactly(state, clock, on_progress)
    (reached, sources), assignment = state.reported_bounds(), state.assignment()
    details = _details(state, instance, clock) | {"aim": "count"}
    if assignment is None:
        conclusion = replace(conclude(reached, sources, _stop(state, clock)), bound=None)
        return _checked(instance, _name(settings), None, clock, details, conclusion)
    teams = {id: team for id, team in assignment.items() if not id.startswith(prefix)}
    bonus = Fraction(aims.bonus_in(market))
    most = math.floor((Fraction(reached.bound) + Fraction(aims.most_cost(market))) / bonus + Fraction(1, 4))
    details["count_bound"] = max(len(teams), min(most, int(market.coverable().sum())))
    real = Bounds(reached.profit - bonus * len(teams), reached.bound - bonus * len(teams), reached.stake)
    return _checked(
        instance, _name(settings), teams, clock, details, conclude(real, sources, _stop(state, clock))
    )


def _bounded(state: SolveState, history: list[Progress], clock: Clock) -> Result:
    instance, settings, certificate = state.instance, state.settings, state.certificate
    (bounds, sources), details = state.reported_bounds(), _details(state, instance, clock)
    if state.proof is not None:
        proved = conclude(bounds._replace(bound=state.proof.bound), [CHECKED_PROOF])
        settled = {status: proved.status == status for status in ("infeasible", "optimal")}
        details["proof"] = {"bound": proved.bound} | settled
    conclusion = conclude(bounds, sources, _stop(state, clock))
    result = _checked(instance, _name(settings), state.assignment(), clock, details, conclusion)
    if result.profit is None or result.bound is None:
        return replace(result, history=tuple(history))
    if certificate:
        result.details["price_bound"] = certificate[1]
    elif settings.certificate:
        warnings.warn(
            "no prices were found in time; the certificate has them all at 0", RuntimeWarning, stacklevel=5
        )
    return replace(
        result,
        prices=certificate[0] if certificate else {} if settings.certificate else None,
        history=(*history, Progress(result.seconds, result.profit, result.bound)),
    )


def _name(settings: Settings) -> str:
    return "fast" if settings.fast else "exact"


def _stop(state: SolveState, clock: Clock) -> str:
    """Why the search was cut short, if it was. A proof stops early enough to be checked within the limit."""
    return clock.cause if clock.expired or (state.prover is not None and state.prover.ran_out) else ""


def _details(state: SolveState, instance: Instance, clock: Clock) -> dict[str, Any]:
    details: dict[str, Any] = {"solver": str(state.settings.solver), "nodes": state.nodes}
    for failure in dict.fromkeys(state.failures):
        details.setdefault("failures", []).append(failure)
        warnings.warn(failure, RuntimeWarning, stacklevel=6)
    if state.bounds().is_infeasible and IS_WANTED.get():
        details["conflict"] = find_conflict(instance, state.settings, clock)
    return details


def _checked(
    instance: Instance,
    method: str,
    assignment: Teams | None,
    clock: Clock,
    details: dict[str, Any],
    conclusion: Conclusion | None = None,
) -> Result:
    """The way out for every plan. The checker holds it to the rules, and to the conclusion about it."""
    if conclusion is None:
        conclusion = Conclusion("feasible", check(instance, assignment or {}).profit)
    result = Result(method=method, assignment=assignment or {}, **conclusion.fields(details))
    for violation in () if assignment is None else check(instance, result).violations:
        raise MethodError(f"method {method!r} gave an invalid plan: {violation.message}")
    return replace(result, seconds=clock.elapsed)
