"""`plot`: a plan as a map and a graph."""
