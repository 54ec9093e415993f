"""`audit`: every claim of the paper, and each of our guarantees, judged on one instance."""

from collections.abc import Iterable
from functools import partial

from mscta_opt.exact.solve import solve
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.support import require_instance, screen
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
    """Test the paper's claims, and the guarantees of mscta's own heuristics, on one instance.

    A claim is called violated only with a witness that separate code has confirmed, and it holds only if that
    is proved for this instance. The audit also finds the worst and the best outcome that the paper's game can
    reach, which give its price of anarchy and its price of stability.

    Args:
        instance: The batch. It may have no locked pairs, required subtasks or `heads`.
        methods: Further methods, in any form that `solve` takes. Each is held to the ratio that the paper
            claims for greedy, as one more reading of the claim `'greedy-ratio'`. By default there are none.
        time_limit: The longest time to run, in seconds, or `math.inf` for no limit. What is not settled by
            then, or by Ctrl-C, has the verdict `'unknown'` or is not `exact`. Defaults to 60.
        seed: The seed of the random samples and of the methods. Defaults to 0.
        greedy_teams: Whether the game may break up greedy's teams, as for `solve`. It is `'free'` or the
            default, `'frozen'`. This also decides which reading of the claim `'poa'` is its headline.

    Returns:
        An `Audit`, with a verdict on each claim, the worst and best plays, and the optimum.

    Raises:
        InputError: An argument is not acceptable, or the instance has a field that the claims do not cover.
        MethodError: Your own method failed, or returned a plan that breaks a rule.

    Example:
        >>> from mscta_opt import audit, read
        >>> claim = audit(read("example:stranded")).claims["greedy-ratio"]
        >>> claim.verdict, claim.reason
        ('violated', 'Greedy earns 0, and the best plan found 4: the ratio is 0.0000.')
    """
    require_instance(instance, "audit")
    screen(instance, "audit", "the paper's claims")
    free = GameRules(greedy_teams=greedy_teams).greedy_teams == "free"
    clock = Clock(fields.convert(time_limit, fields.Limit, "time_limit"))
    trial = Trial(instance, clock, fields.convert(seed, fields.Seed, "seed"), free)
    judges = {name: dict(charge.readings) for name, charge in CLAIMS.items()}
    for method in methods:
        limit = clock.remaining * METHOD_SHARE
        result = solve(instance, method, time_limit=limit, seed=seed, greedy_teams=greedy_teams, proof=False)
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
