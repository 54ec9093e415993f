"""Heuristics for a day: a greedy first schedule (`dispatch`), improved by ruin and recreate (`annealing`).

`routes` holds the schedule that the annealing changes, and `propagation` keeps its start times up to date.
`insertion` puts a subtask in, at the best of the positions that `candidates` finds. `precomputed` has the
neighbour lists and the orders of insertion.
"""
