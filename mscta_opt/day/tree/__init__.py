"""Branch-and-price for a day. A column is a *walk*: an ng-route with a start time for each visit.

`search` runs the tree. `relaxation` defines the walks and says which rules are ignored, `rows` lays out a
node's LP over the time `slots`, and `master` solves it. `generation` does the column generation, for which
`pricing` and `labelling` find walks. `refinement` and `ng_sets` then tighten the node, and `branching` splits
it. `rounding` is the primal heuristic, and `duals` keeps the multipliers that a proof needs.
"""
