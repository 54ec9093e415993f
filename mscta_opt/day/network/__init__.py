"""A day as arrays, its presolve, and the temporal network that turns routes into start times."""
