"""Branch-and-price for one batch, with a column for each team and HiGHS for the LPs.

`search` runs the tree, `node` does the column generation, `master` is the LP and `pricing` finds columns.
Every bound is Lagrangian, so the tree and its multipliers can be written out as a proof.
"""
