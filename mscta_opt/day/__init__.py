"""Plans a whole day: a vehicle routing problem with time windows, skills and synchronised visits.

Start with `planner`, the entry point, and `strategy`, which decides which search runs when.

Each folder imports only from those before it. `network` holds the day as arrays and computes start times,
`search` has the heuristics, `bounds` a Lagrangian bound, `tree` branch-and-price, and `models` the CP-SAT
models.
"""
