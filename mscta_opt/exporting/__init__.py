"""`export`: the model of one batch, or of a variant, in one of the `model_files` that other solvers read."""
