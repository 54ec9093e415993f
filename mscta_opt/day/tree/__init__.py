"""Branch-and-price for a day. A column is a *walk*: a relaxed route with a start time for each visit.

`search` runs the tree. `relaxation` defines the walks and says which rules are ignored, `rows` lays out a
node's LP, and `master` solves it. `generation` does the column generation, for which `pricing` and
`labelling` find walks. `refinement` and `memory` then tighten the node, and `branching` splits it.
"""
