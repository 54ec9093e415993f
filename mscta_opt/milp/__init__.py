"""The mixed-integer linear program (MILP) of one batch. Start with `model`, which states it.

`formulation` puts the user's ids on its variables and rows, `relaxation` solves its linear relaxation, and
`export` writes it in one of the formats of `model_files`. `program` is its matrix form, which the solvers in
`backends` take.
"""
