"""The machinery under every search. It knows nothing of workers or subtasks.

A search is a *job* (`jobs`): a function that reports plans and bounds until its `clock` ends, in this process
or in one that can be killed (`processes`). What it reports goes to a `standing`, which keeps the incumbent
and decides which bounds to believe. `watch` shows that standing to the caller while the search runs.
`cp_sat` drives that solver for every model, and `kernels` compiles the inner loops.
"""
