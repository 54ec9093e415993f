"""Branch-and-price for one batch, with a column for each team. Eight nodes are bounded at once.

`model` states the LP, and `search` runs the tree. `lanes` gives nodes a round of `pdhg` on the `columns` that
`quick_pricing` suggests. A node whose gap is too fine for that goes to `simplex`. Every bound is Lagrangian
and comes from `pricing`, so the tree and its multipliers can be written out as a proof. `dives` finds plans.
"""
