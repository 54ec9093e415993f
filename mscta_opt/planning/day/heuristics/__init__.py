"""A day by a heuristic, with no bound: the greedy dispatcher, or a user's own routes."""
