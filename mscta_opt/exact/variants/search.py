"""The search for a variant's optimum: a back end solves the edited model, and the judge scores its plans.

A solver works to tolerances, so its best plan may break a row by a hair, or earn a hair less than it thinks.
That plan is then cut off, and the solver runs again to bound all the others.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from threading import Lock
from typing import NamedTuple

import numpy as np

from mscta_opt import thresholds
from mscta_opt.errors import InputError
from mscta_opt.exact.parts.compact import FIRST_LOOK
from mscta_opt.exact.parts.part import RESOLUTION, unit_for
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.variants.reduced_costs import team_bounds, with_teams
from mscta_opt.milp import backends
from mscta_opt.milp.program import ABSOLUTE_GAP, Program, Request, Rows, Term
from mscta_opt.milp.whole_numbers import TooWide, in_whole_numbers
from mscta_opt.problem.arrays import Flags, floats, grain_of, ints, min_by
from mscta_opt.problem.conclusion import Conclusion, conclude
from mscta_opt.problem.result import Teams
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.jobs import Bounded, Found
from mscta_opt.runtime.progress import Progress
from mscta_opt.runtime.state import CLOSED_GAP, OWN_SEARCH, Bounds, Money, SearchState, Witness
from mscta_opt.runtime.watch import watch
from mscta_opt.variants import judge
from mscta_opt.variants.model import EditedModel, label_of
from mscta_opt.variants.whole_model import may_reward_idlers, whole_model

NO_BOUND = 1e300  # stands for infinity, which exact arithmetic lacks
# How many valid plans a solver may cut off. More would be needed only where that many plans all but tie.
TIES, TIES_BEFORE_CP_SAT = 50, 2
SHORT = 1e-6  # a share of the bound, by which no run that finished misses it
ROW_BITS = 10  # a row over x and y reaches a solver with a largest coefficient from 1 to 2**10


class Scored(NamedTuple):
    teams: Teams
    profit: Fraction


class VariantSearch:
    def __init__(self, model: EditedModel, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.state = SearchState[Scored](NO_BOUND, self._income)
        self._cut_off: list[Flags] = []  # the x of plans that have been judged
        self._left_out = -math.inf  # a bound on the plans that use a team which has been left out
        self._unjudged: list[Flags] = []
        self._judging = Lock()

    def run(
        self, starts: Iterable[Teams], clock: Clock, on_progress: Callable[[Progress], None] | None
    ) -> tuple[Conclusion, list[Progress]]:
        for teams in ({}, *starts):
            self._offer(teams)

        def show(now: Progress) -> None:
            if on_progress:
                on_progress(now if now.bound < NO_BOUND else now._replace(bound=math.inf))

        history = watch(self._search, self._bounds, clock, show)
        bounds, stopped = self._bounds(), clock.cause if clock.expired else ""
        conclusion = conclude(bounds, [self.state.rests_on], stopped)
        if bounds.bound >= NO_BOUND:
            conclusion = replace(conclusion, bound=None, gap=None, rests_on=())
        return conclusion, [now for now in history if now.bound < NO_BOUND]

    def _search(self, clock: Clock) -> None:
        if not self.model.x:  # nobody can go anywhere, and the empty plan has been judged
            self.state.claim(OWN_SEARCH, self.state.exact_profit)
            return
        with suppress(Expired):
            program, solver = whole_model(self.model, clock.checkpoint).program, self.settings.solver
            self._use(program := _in_scale(program, self.model.first_own))
            first = "highs" if solver == "auto" else solver
            program = self._without_poor_teams(program, first, clock)
            if (
                first != "cp-sat"
                and self._solve(program, first, TIES_BEFORE_CP_SAT, clock)
                and solver != "auto"
            ):
                return
            try:
                self._solve(program, "cp-sat", TIES, clock)
            except TooWide as error:
                if solver == "cp-sat":
                    variable = label_of(self.model.variables[error.args[0]])
                    cause = f"CP-SAT needs bounds on {variable}, and for an integer under 16 million apart"
                    raise InputError(f"variant {self.model.name!r}: {cause}") from None
                self._solve(program, first, TIES, clock)

    def _use(self, program: Program) -> None:
        """Note what the objective alone says of any profit."""
        gain, earns = program.objective, program.objective != 0
        most = gain[earns] * np.where(gain > 0, program.upper, program.lower)[earns]
        if program.is_integer[earns].all():
            self.state.grain = Fraction(grain_of(gain))
        if np.isfinite(most).all():
            self.state.claim(OWN_SEARCH, math.fsum(most), 1e-15 * math.fsum(abs(most)))

    def _without_poor_teams(self, whole: Program, backend: str, clock: Clock) -> Program:
        """Solve with only the most promising teams, and return the model with all that could do as well."""
        shortlist = thresholds.SHORTLISTED_TEAMS_PER_SUBTASK * len(self.model.y)
        if whole.size - self.model.program.size <= 2 * shortlist:
            return whole
        bounds = team_bounds(self.model, whole, clock)

        def with_teams_from(least: float) -> Program:
            self._left_out = bounds[bounds < least].max(initial=-math.inf)
            return with_teams(whole, bounds >= least)

        if (least := np.sort(bounds)[-shortlist]) > max(self.state.profit, bounds.min()):
            with self.state.attempting(backend), suppress(TooWide):
                self._solve_once(with_teams_from(least), backend, clock)
        return with_teams_from(float(self._bounds().profit))

    def _solve(self, program: Program, backend: str, ties: int, clock: Clock) -> bool:
        """Return False if the solver met more plans than `ties` that it could not tell apart."""
        with self.state.attempting(backend):
            while ties >= 0 and not (clock.expired or self._is_done()):
                if (sent := self._solve_once(program, backend, clock)) is None or self._is_done():
                    break
                ties -= self._offer(self._teams(sent))
                self._cut_off.append(sent)
        return ties >= 0

    def _solve_once(self, program: Program, backend: str, clock: Clock) -> Flags | None:
        """Return the x of the solver's last plan, or None if another run without that plan would not help."""
        state, settings, run, last = self.state, self.settings, object(), None
        reached, top = 0.0, math.inf  # the solver's own objective and bound
        model, largest = self.model, float(abs(program.objective).max()) or 1.0
        # The plans that this run does not see earn no more than `floor`, which needs no allowance for error.
        floor = max(state.exact_profit if self._cut_off else -math.inf, float(self._left_out))
        if self._cut_off:
            program = program.extended(floats(), list(map(_ruled_out, self._cut_off)))
        elif not (model.valuations or may_reward_idlers(model)):
            program = _in_scale(model.program, model.first_own)  # a relaxation that is as good, and quicker
        if backend == "cp-sat":
            (program, offset), unit = in_whole_numbers(program), 1.0
            error = 1e-15 * abs(offset)
        else:
            offset, unit = 0.0, unit_for(state.stake if self._cut_off else largest, largest)
            program = replace(program, objective=program.objective / unit)
            # Where budgets and costs all but cancel, a solver can overlook this share of each budget.
            budgets = float(abs(model.program.objective[len(model.x) : model.first_own]).sum())
            error = RESOLUTION * max(largest, budgets) + 2 * ABSOLUTE_GAP * unit

        def hear(news: object) -> None:
            nonlocal last, reached, top
            match news:
                case Found(values):
                    last = np.minimum(values[: len(model.x)], values[model.y_of_x]) > 0.5
                    reached = program.objective @ values
                    self._unjudged.append(last)
                case Bounded(bound):
                    top, rest = float(bound), bound * Fraction(unit) + Fraction(offset)
                    is_below = rest + Fraction(error) <= floor
                    state.claim(Witness(str(backend), run), *((floor, 0.0) if is_below else (rest, error)))

        gap = max(settings.gap / (1 + settings.gap), CLOSED_GAP / 10)
        request = Request(backend, program, None, gap, settings.threads, settings.seed, FIRST_LOOK.tuning)
        most = (
            thresholds.HIGHS_IN_PROCESS
            if clock.remaining < math.inf
            else thresholds.UNTIMED_VARIANT_IN_PROCESS
        )
        is_small = backend == "highs" and program.size <= most
        # CP-SAT goes on to ever more digits until it is stopped.
        running = clock.until(self._is_done) if backend == "cp-sat" else clock
        backends.ask(request, hear, running, isolated=not is_small)
        if isinstance(backend, backends.PulpSolver) and top - reached > (gap + SHORT) * (abs(top) + 1e3):
            return None  # it has stopped at a gap or a time limit of its own
        return last if top < math.inf else None

    def _is_done(self) -> bool:
        return self._bounds().is_within(self.settings.gap)

    def _bounds(self) -> Bounds:
        """Judge the solver's latest plan first. That cannot be done as it arrives, inside a call of HiGHS."""
        with self._judging:
            count = len(self._unjudged)
            any(self._offer(self._teams(sent)) for sent in reversed(self._unjudged[:count]))
            del self._unjudged[:count]
        return self.state.bounds

    def _offer(self, teams: Teams) -> bool:
        """Keep a plan if it is the best so far, and return whether it is valid."""
        if (profit := judge.exact_profit(self.model, teams)) is not None:
            self.state.keep(Scored(teams, profit), profit)
        return profit is not None

    def _teams(self, sent: Flags) -> Teams:
        teams: Teams = {}
        for name in map(self.model.variables.__getitem__, np.flatnonzero(sent).tolist()):
            teams.setdefault(name.subtask, []).append(name.worker)
        return teams

    def _income(self, plan: Scored) -> tuple[Money, Money]:
        """A plan's cost is what its pairs take off the objective."""
        pairs = ints([self.model.x[worker, id] for id, team in plan.teams.items() for worker in team])
        cost = math.fsum(np.maximum(0, -self.model.program.objective[pairs]))
        return plan.profit + Fraction(cost), 0


def _in_scale(program: Program, first_own: int) -> Program:
    """A solver's tolerances are absolute, and HiGHS refuses a coefficient of 1e15.

    Rows over x and y alone are safe to scale, as a term that is then too small to keep is within tolerance.
    """
    size = abs(floats(program.coefficient))
    bits = np.frexp(np.maximum(0, -min_by(program.row, -size, len(program.at_most))))[1]
    is_direct = program.sums(1.0 * (program.variable >= first_own)) == 0
    scale = np.ldexp(1.0, is_direct * (bits.clip(1, ROW_BITS) - bits))
    reach = np.where(is_direct, 1 + scale * program.sums(size), math.inf)  # a limit beyond this says no more
    at_most = (program.at_most * scale).clip(-reach, reach)
    return replace(program, coefficient=program.coefficient * scale[program.row], at_most=at_most)


def _ruled_out(sent: Flags) -> Rows:
    """The row that only this one plan breaks."""
    x = np.arange(len(sent))
    return Rows(1, [Term(np.zeros_like(x), x, np.where(sent, 1, -1))], at_most=int(sent.sum()) - 1)
