"""A day as arrays, its timing as one temporal network, and what presolve can rule out."""
