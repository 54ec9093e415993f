"""The exact solver: presolve, the compact MILP, and the search that runs it on the back ends."""
