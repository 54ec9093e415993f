"""The back ends as the tuned path runs them. Each setting was chosen by timing it on mid-size instances."""

from typing import NamedTuple

from mscta_opt.exact.compact.runs import Engine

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
_BRIEF_PRESOLVE = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "root_lp_iterations": 100_000,
}
FIRST_LOOK = Engine("highs", _LEAN, isolated=False)
PROVER = Engine("highs", _LEAN | _NO_HEURISTICS, isolated=False)


class Turn(NamedTuple):
    """A prover, and the seconds that it gets to show that it is closing the gap."""

    engine: Engine
    patience: float


# No setting wins on every family. Strong branching closes skewed skills, and cuts help on Meetup.
LEADERS = (
    Turn(PROVER, 2.0),
    Turn(PROVER._replace(tuning={**PROVER.tuning, "mip_pscost_minreliable": 2}), 6.0),
    Turn(Engine("highs", isolated=False), 30.0),
)
RIVALS = (
    Turn(Engine("cp-sat", _BRIEF_PRESOLVE | {"search_branching": "LP_SEARCH"}, isolated=False), 6.0),
    Turn(Engine("cp-sat", isolated=False), 12.0),
)
