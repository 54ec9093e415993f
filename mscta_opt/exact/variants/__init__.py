"""`solve` under a variant: the `search` for its optimum, and the `results` of any method."""
