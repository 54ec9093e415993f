"""The exact solver. `modes` has the steps of each kind of solve, `ledger` what they have found so far, and
`strategy` the choice of a method for each part.

Each folder imports only from those before it: `parts`, `programs`, `backends`, `compact`, `priced`, `tree`,
`search`, `proofs`. It may import `runtime`, `problem`, `formats` and `heuristics`.
"""
