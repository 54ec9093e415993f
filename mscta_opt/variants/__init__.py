"""A user's own variant of the problem, which is one function that edits the model in PuLP.

`function` loads and calls it, and `model` reads the edited model back as a matrix. From that, `judge` scores
a plan, and `whole_model` adds what a solver needs besides. `exact/variants/` searches for the optimum.
"""
