"""The game as a whole: every equilibrium that it could reach, not just the one that the heuristic does."""
