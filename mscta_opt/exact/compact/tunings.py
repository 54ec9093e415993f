"""The options with which `--solver auto` runs HiGHS. Each was chosen by timing it on mid-size instances."""

from mscta_opt.exact.compact.runs import Engine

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
