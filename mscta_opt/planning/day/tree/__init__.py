"""Branch-and-price for a day. A column is a walk of one kind of shift, with a start for each visit.

`relaxation` says what is priced and what is ignored, `rows` lays out a node's LP, and `master` solves it.
`labelling` prices it, `generation` solves a node, `refinement` tightens it, and `branching` splits it.
"""
