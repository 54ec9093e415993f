"""The mixed-integer linear program (MILP) of one batch. Start with `model`, which states it.

`formulation` puts the user's ids on its variables and rows, and `pulp_model` is the form that users edit,
with values for whole `teams`. `program` is its matrix form, which the solvers in `backends` take.
"""
