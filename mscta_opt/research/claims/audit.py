"""`audit`: every claim of the paper, and each of our guarantees, judged on one instance."""

from collections.abc import Iterable
from functools import partial

from mscta_opt.errors import InputError, quote
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.methods import solve
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.support import screen
from mscta_opt.research.claims import ratio
from mscta_opt.research.claims.catalogue import CLAIMS, hear
from mscta_opt.research.claims.findings import Audit, Claim, Plays
from mscta_opt.research.claims.trial import Rules, Trial
from mscta_opt.runtime.clock import Clock

METHOD_SHARE = 0.2  # of the time left


def audit(
    instance: Instance,
    methods: Iterable[str | Heuristic] = (),
    *,
    time_limit: float = 60.0,
    seed: int = fields.UNSEEDED,
    greedy_teams: str = "frozen",
) -> Audit:
    """Judge the paper's claims on an instance, and find its worst and best plays.

    Each of `methods` is held to greedy's claimed ratio too, as a further reading of 'greedy-ratio'.
    What is not proved by `time_limit` seconds, or by Ctrl-C, is 'unknown' or not `exact`.
    `greedy_teams` says how the game is run, and which reading of 'poa' is the headline.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"audit takes an Instance, such as read() returns, not {quote(instance)}")
    screen(instance, "audit", "the paper's claims")
    free = GameRules(greedy_teams=greedy_teams).greedy_teams == "free"
    clock = Clock(fields.convert(time_limit, fields.Limit, "time_limit"))
    trial = Trial(instance, clock, fields.convert(seed, fields.Seed, "seed"), free)
    judges = {name: dict(charge.readings) for name, charge in CLAIMS.items()}
    for method in methods:
        result = solve(
            instance, method, time_limit=clock.remaining * METHOD_SHARE, seed=seed, greedy_teams=greedy_teams
        )
        if result.details.get("stopped") == "interrupt":
            clock.stop()
        ratios = judges["greedy-ratio"]
        name = f"{result.method} #{len(ratios)}" if result.method in ratios else result.method
        ratios[name] = partial(ratio.method_profit, result=result)

    with clock.catching_ctrl_c():
        # The headlines come first, for they get the most of a short time.
        headlines = {name: hear(judges[name].pop(CLAIMS[name].headline(free)), trial) for name in CLAIMS}
        claims = {}
        for name, (statement, *_) in CLAIMS.items():
            reading, others = CLAIMS[name].headline(free), judges[name].items()
            readings = {reading: headlines[name]} | {other: hear(judge, trial) for other, judge in others}
            claims[name] = Claim(
                **vars(headlines[name]), statement=statement, reading=reading, readings=readings
            )

    def plays(completion_first: bool) -> dict[str, Plays]:
        return {
            "from_empty": trial.plays(Rules(completion_first, after_greedy=False)),
            "after_greedy": trial.plays(Rules(completion_first, after_greedy=True)),
        }

    return Audit(claims, plays(completion_first=True), plays(completion_first=False), trial.optimum)
