"""The exact solver for one batch: presolve, Lagrangian relaxation and branch-and-price.

Start with `modes`, which lists the steps of each kind of solve. `ledger` holds the plans and bounds found so
far, and `strategy` chooses a method for each independent part of the batch.

Each folder imports only from those before it: `parts`, `programs`, `backends`, `compact`, `priced`, `tree`,
`search`, `proofs`. It may import `runtime`, `problem`, `formats` and `heuristics`.
"""
