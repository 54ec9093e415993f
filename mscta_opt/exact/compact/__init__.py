"""A bound from a general solver: the compact MILP, the back ends that take it, and how they are run."""
