"""Heuristics for a day: a greedy first schedule (`dispatch`), improved by ruin and recreate (`annealing`)."""
