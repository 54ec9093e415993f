"""Heuristics for a day: a first schedule at once, and a compiled search that improves it."""
