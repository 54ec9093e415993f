"""The one place where a search's figures become a status, a bound, a gap and a sentence."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mscta_opt.errors import plain
from mscta_opt.problem import travel
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import AnyOutcome, Outcome, Result, Status
from mscta_opt.runtime.progress import relative_gap
from mscta_opt.runtime.state import CHECKED_PROOF, OWN_SEARCH, Bounds

SOURCES = {
    CHECKED_PROOF: "a checked proof",
    OWN_SEARCH: "our own search",
    "highs": "the word of HiGHS",
}
STOPS = {"interrupt": "Interrupted.", "time-limit": "Out of time."}
DEMANDS = "the locked pairs and required subtasks"


def money(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.4f}" if value == 0 or 0.1 <= abs(value) < 1e12 else f"{value:.5g}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3g}%"


@dataclass(frozen=True)
class Conclusion:
    """What is known once a search has ended. `rests_on` says whose word the bound is."""

    status: Status
    profit: float | None = None
    bound: float | None = None
    gap: float | None = None
    rests_on: tuple[str, ...] = ()
    stopped: str = ""

    @classmethod
    def of(cls, outcome: Outcome) -> "Conclusion":
        """Take it back from an outcome that was made in this run. One from a file holds only claims."""
        sources, stopped = outcome.details.get("rests_on", ()), outcome.details.get("stopped", "")
        return cls(outcome.status, outcome.profit, outcome.bound, outcome.gap, tuple(sources), stopped)

    @property
    def is_settled(self) -> bool:
        return self.status in ("optimal", "infeasible")

    def fields(self, details: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords that put this into a `Result` or a `Schedule`, along with its other details."""
        stated = {"stopped": self.stopped, "rests_on": list(self.rests_on)}
        figures = {"status": self.status, "profit": self.profit, "bound": self.bound, "gap": self.gap}
        return figures | {"details": dict(details) | {key: value for key, value in stated.items() if value}}

    def sentence(self, found: str = "", limit: str = "", impossible: str = "") -> str:
        """The last line of a command.

        Where the profit is made up, the caller words three things in the user's terms: what was `found`, the
        `limit` that the bound sets on any plan, and what is `impossible` if there is no plan.
        """
        found = found or f"Profit {money(self.profit)}"
        limit = limit or f"no plan earns more than {money(self.bound)} (gap {percent(self.gap)})"
        claim = {
            "optimal": f"{found}, proved optimal.",
            "feasible": f"{found}." if self.bound is None else f"{found}, not proved optimal: {limit}.",
            "infeasible": f"{impossible or f'No plan meets {DEMANDS}'}: this is proved.",
            "unknown": f"No plan was found that meets {DEMANDS}.",
        }[self.status]
        basis = "" if self.status == "unknown" else self.basis
        return " ".join(filter(None, [claim, STOPS.get(self.stopped), basis]))

    @property
    def basis(self) -> str:
        """A sentence that says whose word it is, or nothing if there is no bound."""
        words = " and ".join(SOURCES.get(name, f"the word of {name.upper()}") for name in self.rests_on)
        return words and plain(f"{'That' if self.is_settled else 'The bound'} rests on {words}.")


def conclude(bounds: Bounds, rests_on: Iterable[str], stopped: str = "") -> Conclusion:
    """Judge bounds in exact arithmetic, and only then round them. `stopped` says what cut the run short."""
    sources = tuple(sorted(set(rests_on)))
    if bounds.is_infeasible:
        return Conclusion("infeasible", rests_on=sources)
    profit, bound = bounds.rounded()
    if profit == -math.inf:
        return Conclusion("unknown", bound=bound, rests_on=sources, stopped=stopped)
    if bounds.is_optimal:
        return Conclusion("optimal", profit, bound, relative_gap(profit, bound), sources)
    return Conclusion("feasible", profit, bound, relative_gap(profit, bound), sources, stopped)


def without_claims(outcome: AnyOutcome) -> AnyOutcome:
    """The plan alone. What an outcome says of the optimum is stale if the instance has changed since."""
    claims = ("rests_on", "proof", "price_bound", "count_bound", "conflict", "stopped", "guarantee")
    details = {key: value for key, value in outcome.details.items() if key not in claims}
    status: Status = "unknown" if outcome.status in ("infeasible", "unknown") else "feasible"
    return replace(outcome, status=status, bound=None, gap=None, history=(), details=details)


def last_line(instance: Instance, result: Result) -> str:
    """The sentence for one batch, in the terms of its aim."""
    conclusion = Conclusion.of(result)
    if broken := result.details.get("broken"):
        return plain(f"Its plan breaks the variant, and so earns nothing: {broken[0]}.")
    if "variant" in result.details and result.profit is None:
        return conclusion.sentence().replace(DEMANDS, "the variant's rules")
    if result.profit is not None and result.details.get("aim") == "count":
        count, most = len(result.assignment), result.details.get("count_bound")
        done = f"{count} of {len(instance.subtasks)} subtasks are done"
        found = f"{done}, for a profit of {money(result.profit)}"
        richer = f"no plan completes more, and none with as many earns more than {money(result.bound)}"
        return conclusion.sentence(found, richer if count == most else f"no plan completes more than {most}")
    if result.profit is not None and instance.aim == "priority":
        cost = math.fsum(travel.team_cost(instance, *team) for team in result.assignment.items())
        return priority_line(instance, conclusion, result.assignment, cost)
    return conclusion.sentence()


def priority_line(instance: Instance, conclusion: Conclusion, done: Iterable[str], cost: float) -> str:
    """The sentence where the budgets are made up, so that only priority and cost mean anything."""
    priorities = [instance.subtask(id).priority for id in done]
    total, reached = sum(subtask.priority for subtask in instance.subtasks), sum(priorities)
    found = (
        f"{len(priorities)} of {len(instance.subtasks)} subtasks are done, with a priority of {reached}"
        f" out of {total}, at a cost of {money(cost)}"
    )
    saving = (conclusion.bound or 0) - (conclusion.profit or 0)
    if saving > cost and reached < total:  # a point of priority is worth more than any plan costs
        return conclusion.sentence(found, "a plan with more priority is not ruled out")
    cheapest = money(max(0.0, cost - saving))
    return conclusion.sentence(
        found, f"no plan has more priority, and none with as much costs under {cheapest}"
    )
