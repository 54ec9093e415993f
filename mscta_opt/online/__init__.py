"""Online assignment: simulates batches over time under a policy, and computes the optimum with hindsight.

`simulator` is the entry point, `replay` the judge, and `learning` the environment. A *tick* is a moment at
which a batch is assigned, and a *time line* is the whole instance, or a plan for it, over all ticks.
"""
