"""The exact solver. `solver` presolves and splits a batch, and `strategy` gives each part to a method.

Each folder imports only from those before it: `parts`, `programs`, `backends`, `compact`, `priced`, `tree`,
`search`, `proofs`. It may import `problem`, `formats` and `heuristics`.
"""
