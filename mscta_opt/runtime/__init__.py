"""The machinery under every search. It knows nothing of workers or subtasks.

A search is a *job* (`jobs`): a function that reports plans and bounds until its `clock` ends, in this process
or in one that can be killed (`processes`) or kept for the next job (`spares`). What it reports goes to
its `state`, which keeps the incumbent and decides which bounds to believe. `watch` shows its `progress` to
the caller while the search runs.

The tree searches share `frontier`, `simplex` and `proof_tree`. `cp_sat` drives that solver for every model,
and `kernels` compiles the inner loops.
"""
